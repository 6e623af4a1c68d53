const HEADROOM = 3 * 1024 * 1024;

/**
 * For QuickJS, just before the snapshot. Holding a large block while an object is made runs the cycle collector now
 * and sets its next run far off; and the memory stays grown. Otherwise every fresh instance might pay for both.
 */
export function reserveHeadroom(): unknown {
  const block = new ArrayBuffer(HEADROOM);
  return Object.keys({ block }).length;
}
