import Redis from 'ioredis-mock';
import { withScripting } from './scripting.js';

const redis = withScripting(new Redis());

redis.defineCommand('visit', {
  numberOfKeys: 1,
  lua: `local user = cjson.decode(redis.call("GET", KEYS[1]))
        user.visits = user.visits + ARGV[1]
        redis.call("SET", KEYS[1], cjson.encode(user))
        return { _VERSION, user.visits }`,
});

await redis.set('user:1', '{"visits":4294967296}');
console.log(await redis.visit('user:1', 1), await redis.get('user:1'));
