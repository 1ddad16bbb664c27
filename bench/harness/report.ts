const verdicts: boolean[] = [];

export function percentile(samples: readonly number[], share: number): number {
  return samples.toSorted((a, b) => a - b)[Math.ceil(samples.length * share) - 1] ?? Number.NaN;
}

export function median(samples: readonly number[] = []): number {
  return percentile(samples, 0.5);
}

export function figure(value: number): string {
  return value.toLocaleString('en', value < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 });
}

export function heading(text: string): void {
  console.log(`\n${text}`);
}

export function row(label: string, ...cells: (number | string)[]): void {
  const shown = cells.map((cell) => (typeof cell === 'number' ? figure(cell) : cell).padStart(12));
  console.log(`  ${label.padEnd(66)}${shown.join(' ')}`);
}

/** Prints a figure against its target. One that was not measured in this run is left out. */
export function target(label: string, value: number, bound: 'at least' | 'under', limit: number, unit: string): void {
  if (Number.isNaN(value)) return;
  const met = bound === 'under' ? value < limit : value >= limit;
  verdicts.push(met);
  row(label, figure(value) + unit, `  ${met ? 'met   ' : 'MISSED'}  (${bound} ${limit}${unit})`);
}

export function summary(): string {
  return `${verdicts.filter(Boolean).length} of ${verdicts.length} targets met`;
}
