export { type ServiceOptions, service } from './plugin.js';
export { type RedisExecutor, type RedisExecutorOptions, redisExecutor } from './redis-executor.js';
export { type RedisWorker, type RedisWorkerOptions, redisWorker } from './redis-worker.js';
