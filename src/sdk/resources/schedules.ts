import type * as api from '../../admin/types.js';
import { EditableCollection } from './collection.js';

export class Schedules extends EditableCollection<{
  item: api.Schedule;
  query: api.ScheduleQuery;
  draft: api.NewSchedule;
  created: api.Schedule;
  change: api.ScheduleChange;
}> {}
