/** Times several ways of doing one job against each other, in one run. */

import { isDeepStrictEqual } from "node:util";

/** A way of doing the job. It returns its answer, for comparison. */
export type Contender = () => unknown;

export interface RaceOptions {
  /** The work of one run, in the unit: MB, say. */
  amount: number;
  /** @default {"MB/s"} */
  unit?: string;
  /** Timed runs of each contender, after one to warm up. @default {7} */
  rounds?: number;
  /** The ratio of the first contender to the fastest other one to aim for. */
  target?: number;
  /** Runs before each run, off the clock. */
  before?: () => unknown;
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1]!;
}

/**
 * Runs the contenders in turn, round after round, so that noise hits them
 * alike, and prints the median rate of each. The first is ours. Fails if their
 * answers differ. Returns our rate as a ratio to the other one with the highest
 * median, compared round by round, since the machine's speed comes and goes.
 */
export async function race(
  job: string,
  contenders: Record<string, Contender>,
  { amount, unit = "MB/s", rounds = 7, target, before }: RaceOptions,
): Promise<number> {
  const runners = Object.entries(contenders)
    .map(([name, run]) => ({ name, run, rates: [] as number[] }));
  const answers: unknown[] = [];
  for (let round = 0; round <= rounds; round++) {
    for (const runner of round % 2 ? runners.toReversed() : runners) {
      await before?.();
      const start = performance.now();
      const answer = await runner.run();
      const seconds = (performance.now() - start) / 1000;
      if (round > 0) runner.rates.push(amount / seconds);
      answers.push(answer);
      if (!isDeepStrictEqual(answer, answers[0])) {
        throw new Error(
          `${job}: ${runner.name} answers ${answer}, not ${answers[0]}`,
        );
      }
    }
  }
  console.log(`\n${job}`);
  const rates = runners.map(({ rates }) => median(rates));
  for (const [i, { name }] of runners.entries()) {
    const rate = rates[i]!.toFixed(rates[i]! < 100 ? 1 : 0);
    console.log(`  ${name.padEnd(44)}${rate.padStart(9)} ${unit}`);
  }
  const peer = runners[rates.indexOf(Math.max(...rates.slice(1)), 1)]!;
  const ratio = median(
    runners[0]!.rates.map((ours, i) => ours / peer.rates[i]!),
  );
  const verdict = target === undefined
    ? ""
    : ` (target ${target}: ${ratio >= target ? "met" : "MISSED"})`;
  console.log(`  ratio ${ratio.toFixed(2)}${verdict}`);
  return ratio;
}
