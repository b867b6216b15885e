/** workerd has none with a compatibility date before 2025-05-05. */
export const HAS_WEAK_REFERENCES = typeof WeakRef === 'function';

export type Weak<Target extends object> = Pick<WeakRef<Target>, 'deref'>;

/** A reference that is weak if the runtime allows. */
export function weakly<Target extends object>(target: Target): Weak<Target> {
  return HAS_WEAK_REFERENCES ? new WeakRef(target) : { deref: () => target };
}
