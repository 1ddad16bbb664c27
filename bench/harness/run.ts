import type { Receiver } from './receiver.js';

/** What every scenario is given. */
export interface Run {
  receiver: Receiver;
  /** Outlives the scenarios, for the databases that they share. */
  folder: string;
  /** How often each figure is measured. */
  rounds: number;
  /** A full-size count or duration at this run's scale. */
  scaled(full: number): number;
  /** Of the throughput scenario; empty for all. */
  contenders: string[];
  profileFolder: string | undefined;
}

/** Measures each subject once a round, in turn, so that a slow spell of the machine hits them all alike. */
export async function interleaved<Subject, Sample>(
  rounds: number,
  subjects: readonly Subject[],
  measure: (subject: Subject) => Promise<Sample>,
): Promise<Sample[][]> {
  const samples = subjects.map((): Sample[] => []);
  for (let round = 0; round < rounds; round++)
    for (const [index, subject] of subjects.entries()) samples[index]?.push(await measure(subject));
  return samples;
}
