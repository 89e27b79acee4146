import { type RedisWorkerOptions, redisWorker } from '../../server/redis-worker.js';
import { untilInterrupted } from '../interruption.js';
import { type CommonOptions, EXIT, type ExitStatus, printResult, showSeconds, warn } from '../terminal.js';
import { redisUrl } from '../work-flags.js';

export interface WorkerFlags
  extends CommonOptions,
    Pick<RedisWorkerOptions, 'queue' | 'workers' | 'lease' | 'allowCommands'> {
  redis: string;
}

export async function workerCommand(flags: WorkerFlags): Promise<ExitStatus> {
  const { redis, queue = 'tasks', workers, lease, allowCommands } = flags;
  let tasks = 0;
  const worker = await redisWorker(redisUrl(redis), {
    ...{ queue, workers, lease, allowCommands, onStatus: warn },
    onTask: ({ name, seconds }) => warn(`task ${++tasks}: ${name} in ${showSeconds(seconds)}`),
  });
  warn(`waiting for tasks on the queue "${queue}"`);
  await untilInterrupted('finishing the tasks under way', () => worker.close());
  await printResult(flags, { tasks }, () => [`Stopped after ${tasks} tasks`]);
  return EXIT.done;
}
