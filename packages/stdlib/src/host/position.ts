import { systemError } from './errors';

/** Where a seek lands. */
export function seekTarget(whence: string, offset: number, position: number, size: () => number): number {
  const target = offset + (whence === 'set' ? 0 : whence === 'cur' ? position : size());
  if (target < 0 || !Number.isSafeInteger(target)) throw systemError('EINVAL');
  return target;
}
