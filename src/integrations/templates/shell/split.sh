npx vitest list --filesOnly > all.txt
ci-metrics split --timings timings.json < all.txt > shard.txt
# A shard without files runs nothing, and says so in an empty report.
[ -s shard.txt ] || { mkdir -p reports && echo '<testsuites/>' > reports/none.xml; }
