import type { Child } from 'hono/jsx';
import type { Stats } from '../../admin/types.js';
import type { View } from '../visit.js';
import { number, roughly } from '../words.js';
import { Card } from './blocks.js';
import { Time } from './values.js';

const SERIES = [
  { counter: 'delivered', name: 'Delivered', tone: 'good' },
  { counter: 'failedAttempts', name: 'Failed attempts', tone: 'warn' },
  { counter: 'failed', name: 'Failed for good', tone: 'bad' },
] as const;

const LABEL_EVERY = 6;
/** In percent of the height, so that one failure among thousands of successes can be seen. */
const THINNEST = 2;

type Hour = Stats['hours'][number];

/** A round number at or above the tallest bar, whose half is whole too. */
function topOfScale(hours: readonly Hour[]): number {
  const tallest = Math.max(2, ...hours.map((hour) => SERIES.reduce((sum, { counter }) => sum + hour[counter], 0)));
  const step = 2 * 10 ** Math.floor(Math.log10(tallest / 2));
  return Math.ceil(tallest / step) * step;
}

function compact(value: number): string {
  if (value >= 1e6) return `${value / 1e6}M`;
  return value >= 1e3 ? `${value / 1e3}k` : String(value);
}

function Bar({ hour, left, width, top }: { hour: Hour; left: number; width: number; top: number }): View {
  const percent = (value: number): string => `${value.toFixed(2)}%`;
  const summary = SERIES.map(({ counter, name }) => `${number(hour[counter])} ${name.toLowerCase()}`).join(', ');
  let y = 100;
  return (
    <g>
      <title data-hour={hour.hour}>{`${hour.hour.slice(11, 16)} UTC: ${summary}`}</title>
      <rect x={percent(left)} width={percent(width)} height="100%" />
      {SERIES.filter(({ counter }) => hour[counter] > 0).map(({ counter, tone }) => {
        const height = Math.max(THINNEST, (100 * hour[counter]) / top);
        y -= height;
        return (
          <rect
            class={tone}
            x={percent(left + width * 0.15)}
            width={percent(width * 0.7)}
            y={percent(y)}
            height={percent(height)}
            rx="1.5"
          />
        );
      })}
    </g>
  );
}

function Chart({ stats: { hours, delivered, failed, failedAttempts } }: { stats: Stats }): View {
  const top = topOfScale(hours);
  const width = 100 / hours.length;
  return (
    <figure class="chart">
      <figcaption class="row">
        {SERIES.map(({ name, tone }) => (
          <span class="row">
            <span class={`dot ${tone}`} />
            {name}
          </span>
        ))}
      </figcaption>
      <div class="plot">
        <svg
          role="img"
          aria-label={`By hour: ${delivered} delivered, ${failedAttempts} failed attempts, ${failed} failed for good`}
        >
          {[0, 50, 100].map((y) => (
            <>
              <line x1="0" x2="100%" y1={`${y}%`} y2={`${y}%`} />
              <text x="-8" y={`${y}%`} dy="4" text-anchor="end">
                {compact((top * (100 - y)) / 100)}
              </text>
            </>
          ))}
          {hours.map((hour, index) => (
            <Bar hour={hour} left={index * width} width={width} top={top} />
          ))}
        </svg>
      </div>
      <div class="hours">
        {hours.map(({ hour }, index) => index % LABEL_EVERY === 0 && <Time at={hour} as="hour" />)}
      </div>
    </figure>
  );
}

function Figure({ name, value, children }: { name: string; value: string; children?: Child }): View {
  return (
    <div>
      <dt>{name}</dt>
      <dd>
        <b>{value}</b>
        <small>{children}</small>
      </dd>
    </div>
  );
}

export function Activity({ stats }: { stats: Stats }): View {
  const { delivered, failed, failedAttempts, pending, oldestPendingAt, averageLatencyMs } = stats;
  return (
    <Card title="Last 24 hours">
      <dl class="figures">
        <Figure name="Delivered" value={number(delivered)}>
          answered with 2xx
        </Figure>
        <Figure name="Failed" value={number(failed)}>
          {number(failedAttempts)} failed {failedAttempts === 1 ? 'attempt' : 'attempts'}
        </Figure>
        <Figure name="Backlog" value={number(pending)}>
          {oldestPendingAt === null ? (
            'nothing is waiting'
          ) : (
            <>
              oldest from <Time at={oldestPendingAt} as="relative" />
            </>
          )}
        </Figure>
        <Figure name="Latency" value={averageLatencyMs === null ? '–' : roughly(averageLatencyMs)}>
          mean, from event to answer
        </Figure>
      </dl>
      <Chart stats={stats} />
    </Card>
  );
}
