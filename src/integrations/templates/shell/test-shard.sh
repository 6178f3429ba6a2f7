[ ! -s shard.txt ] ||
  SHARD_FILES=shard.txt npm test -- --reporter=default --reporter=ci-metrics/vitest --outputFile=reports/ctrf.json
