import type { Delivery } from '../../admin/types.js';
import { Card, Facts } from '../parts/blocks.js';
import { Json, Status, Time } from '../parts/values.js';
import type { View } from '../visit.js';

const FAILURES = {
  reported_failure: 'The store reported a failure',
  missing_evidence: 'The report lacks the evidence that the subscription asks for',
  rejected: 'It was rejected in review',
};

export function OutcomeCard({
  delivery: { outcomeState, outcomeDueAt, outcome },
}: {
  delivery: Delivery;
}): View | null {
  if (outcomeState === 'none') return null;
  const { artifacts = [], metadata = {}, verification } = outcome ?? {};
  return (
    <Card title="Outcome">
      <Facts
        of={{
          State: <Status of={outcomeState} />,
          Why: outcome?.failureReason && FAILURES[outcome.failureReason],
          Due: outcomeDueAt && <Time at={outcomeDueAt} />,
          Reported: outcome && <Time at={outcome.reportedAt} />,
          Summary: outcome?.summary,
          Error: outcome?.error,
          'External id': outcome?.externalId,
          // The API takes only http(s) here.
          Result: outcome?.resultUrl && (
            <a href={outcome.resultUrl} rel="noreferrer">
              {outcome.resultUrl}
            </a>
          ),
          'Result type': outcome?.resultType,
          Verdict:
            verification &&
            [verification.valid ? 'Valid' : 'Not valid', verification.reason].filter(Boolean).join(': '),
        }}
      />
      {artifacts.length + Object.keys(metadata).length > 0 && (
        <div class="pad">
          <Json of={{ artifacts, metadata }} />
        </div>
      )}
    </Card>
  );
}
