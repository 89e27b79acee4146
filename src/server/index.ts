export { type ServiceOptions, service } from './plugin.js';
export { type RedisExecutor, type RedisExecutorOptions, redisExecutor } from './redis-executor.js';
export { type RedisWorker, redisWorker, type WorkerOptions } from './redis-worker.js';
