import type { Progress } from '../reduce/options.js';
import { formatBound, formatCount } from '../report/figures.js';

const WIDTH = 24;

/** A line on standard error that is redrawn in a terminal, and repeated now and then in a log. */
export class ProgressBar {
  #last = process.stderr.isTTY ? -Infinity : performance.now();

  /** `share` runs from 0 to 1. */
  show(share: number, text: string): void {
    const { stderr } = process;
    if (performance.now() - this.#last < (stderr.isTTY ? 50 : 2000)) return;
    this.#last = performance.now();
    const filled = Math.round(WIDTH * Math.min(1, Math.max(0, share || 0)));
    const line = `[${'#'.repeat(filled).padEnd(WIDTH, '.')}] ${text}`;
    stderr.write(stderr.isTTY ? `\r${line.slice(0, (stderr.columns || 80) - 1)}\x1b[K` : `${text}\n`);
  }

  /** Bounds fall about exponentially, so the bar follows their logarithm, or the size if that is nearer its limit. */
  showReduction({ stage, size, maxBound, tolerance, truthSolves }: Progress, maxSize: number): void {
    if (stage === 'preparing') this.show(0, 'checking the norm and the stability bound');
    else if (stage === 'interpolation') this.show(0, `interpolating: ${formatCount(size, 'sample')}`);
    else if (stage === 'stability') this.show(0, `bounding the stability constant: ${formatCount(size, 'sample')}`);
    else if (stage === 'snapshots') this.show(0, formatCount(truthSolves, 'snapshot'));
    else {
      const share = Math.max(size / maxSize, Math.log(maxBound) / Math.log(Math.max(tolerance, 1e-14)));
      this.show(
        share,
        `${formatCount(size, stage === 'dual' ? 'dual vector' : 'vector')}, ${maxBound < Infinity ? `bound ${formatBound(maxBound)}, ` : ''}tolerance ${tolerance}`,
      );
    }
  }

  static async during<T>(action: (bar: ProgressBar) => Promise<T>): Promise<T> {
    try {
      return await action(new ProgressBar());
    } finally {
      if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
    }
  }
}
