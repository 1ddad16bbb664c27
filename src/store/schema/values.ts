export const ENVIRONMENTS = ['live', 'test'] as const;
export type Environment = (typeof ENVIRONMENTS)[number];

export type AccountHealth = 'syncing' | 'live' | 'unauthorized' | 'stalled';

/** How far the first sync of one list has come. */
export interface SyncProgress {
  list: string;
  read: number;
  total: number | null;
  done: boolean;
}

/** Parts of the `default` account that the environment sets, and the API therefore cannot. */
export type SettingsPart = 'keys' | 'countries';

export const TRANSPORTS = ['push', 'pull'] as const;
export type Transport = (typeof TRANSPORTS)[number];

export const SUBSCRIPTION_STATUSES = ['active', 'paused', 'disabled'] as const;
export type SubscriptionStatus = (typeof SUBSCRIPTION_STATUSES)[number];

export const DISABLED_REASONS = ['gone', 'unreachable', 'manual'] as const;
export type DisabledReason = (typeof DISABLED_REASONS)[number];

/** The failed attempts of a subscription since its last success. */
export interface FailureStreak {
  count: number;
  since: number;
  firstDeliveryId: string;
  /** The failures say something about the receiver, not only about one event. */
  receiverAtFault: boolean;
  lastError: AttemptError;
}

export const DELIVERY_STATUSES = ['pending', 'delivered', 'failed', 'cancelled'] as const;
export type DeliveryStatus = (typeof DELIVERY_STATUSES)[number];

/** A delivery's place in the line of its resource. */
export type Turn = 'holding' | 'waiting';

export interface AttemptError {
  code: string;
  message: string;
}

export const VERIFICATIONS = [
  'none',
  'require_external_id',
  'require_result_url',
  'require_artifacts',
  'manual',
] as const;
export type Verification = (typeof VERIFICATIONS)[number];

export interface OutcomePolicy {
  deadline: number | null;
  verification: Verification;
}

export const OUTCOME_STATES = ['none', 'awaiting', 'needs_review', 'succeeded', 'failed', 'missing'] as const;
export type OutcomeState = (typeof OUTCOME_STATES)[number];

export interface OutcomeReport {
  success: boolean;
  summary: string | null;
  error: string | null;
  externalId: string | null;
  resultUrl: string | null;
  resultType: string | null;
  artifacts: unknown[];
  metadata: Record<string, unknown>;
}

export const OUTCOME_FAILURES = ['reported_failure', 'missing_evidence', 'rejected'] as const;
export type OutcomeFailure = (typeof OUTCOME_FAILURES)[number];

export interface Outcome extends OutcomeReport {
  reportedAt: number;
  failureReason: OutcomeFailure | null;
  verification: { valid: boolean; reason: string | null; at: number } | null;
}

/** Work on many rows, done in batches. */
export type TaskPlan =
  | { kind: 'replay'; since: number; until: number; only: 'failed' | 'all' }
  | { kind: 'catch_up' | 'reline' | 'fail_pending' | 'cancel_pending' | 'purge_account' };

export const SCHEDULE_STATUSES = ['active', 'paused', 'completed'] as const;
export type ScheduleStatus = (typeof SCHEDULE_STATUSES)[number];
