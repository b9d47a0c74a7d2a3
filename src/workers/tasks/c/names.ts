// What the board knows of C tasks. It stands apart from their actor, so that other boards do not load that.

export const C_TASK_ACTOR = 'c-task';
/** C has called `exit` or `pm_off`. */
export const EXIT_TOPIC = 'tasks/exit';
/** C has called `pm_reboot`. */
export const REBOOT_TOPIC = 'tasks/reboot';

export interface ProgramExit {
  readonly task: string;
  readonly status: number;
}
