import { branchName, fromOne, joined, type Provider, shardFacts, underPrefix } from "./provider.ts";

export const azure: Provider = {
  name: "azure",
  isActive: (env) => env.TF_BUILD?.toLowerCase() === "true",
  facts(env) {
    const { BUILD_SOURCEBRANCH: ref, BUILD_BUILDID: runId, SYSTEM_COLLECTIONURI: server } = env;
    const { SYSTEM_TEAMPROJECTID: projectId, SYSTEM_JOBDISPLAYNAME: job } = env;
    const { shard, shards } = shardFacts(env.SYSTEM_JOBPOSITIONINPHASE, env.SYSTEM_TOTALJOBSINPHASE, 1);
    // The slices of a parallel job have their position after their name. Matrix entries have one too, but own names.
    const isSlice = job?.endsWith(` ${shard}`) && env.SYSTEM_PARALLELEXECUTIONTYPE !== "MultiConfiguration";
    return {
      project: env.BUILD_REPOSITORY_NAME,
      job: isSlice ? job?.replace(/ \d+$/, "") : job,
      // Jobs of different stages may have one display name.
      jobName: env.SYSTEM_JOBIDENTIFIER ?? joined(env.SYSTEM_STAGENAME, job),
      branch: branchName(env.SYSTEM_PULLREQUEST_SOURCEBRANCH) ?? underPrefix(ref, "refs/heads/"),
      gitTag: underPrefix(ref, "refs/tags/"),
      commit: env.BUILD_SOURCEVERSION,
      runId,
      attempt: fromOne(env.SYSTEM_JOBATTEMPT, 1),
      ...(isSlice && { shard, shards }),
      trigger: env.BUILD_REASON,
      pullRequest: env.SYSTEM_PULLREQUEST_PULLREQUESTNUMBER ?? env.SYSTEM_PULLREQUEST_PULLREQUESTID,
      targetBranch: branchName(env.SYSTEM_PULLREQUEST_TARGETBRANCH),
      url: server && projectId && runId && `${server}${projectId}/_build/results?buildId=${runId}`,
    };
  },
};
