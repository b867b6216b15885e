import { type Fault, libraryError, machine, type State } from '@perilune/vm/internal';

/** Whether scripts may use what a path such as `io.stdin` names. */
export type Permissions = (path: string) => boolean;

const PERMISSIONS = Symbol('permissions');
const SANDBOXED = Symbol('sandboxed');

export function setPermissions(state: State, permissions: Permissions, isSandbox: boolean): void {
  state.attachments.set(PERMISSIONS, permissions);
  if (isSandbox) state.attachments.set(SANDBOXED, true);
}

/** For what no stand-in function can guard. */
export function isPermitted(path: string): boolean {
  return (machine.state.attachments.get(PERMISSIONS) as Permissions | undefined)?.(path) ?? true;
}

export function isSandboxed(): boolean {
  return machine.state.attachments.has(SANDBOXED);
}

export function refusal(path: string): Fault {
  return libraryError(`${path} is sandboxed`);
}
