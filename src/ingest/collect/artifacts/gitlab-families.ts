// A child pipeline's results belong to the run of its topmost parent. The API leads only from parents to children.
import * as z from "zod/mini";
import type { GitlabPipeline, GitlabProject } from "../gitlab-project.ts";
import { type RestApi, unlessRefused } from "../rest-api.ts";

const pipelineSchema = z.nullish(z.object({ id: z.int(), source: z.nullish(z.string()) }));
const bridgesSchema = z.array(z.object({ id: z.int(), downstream_pipeline: pipelineSchema }));

export interface Family {
  root: number;
  /** With their own children. */
  children: number[];
}

export async function familyOf(api: RestApi, project: GitlabProject, root: number): Promise<Family> {
  const family = new Set([root]);
  for (const id of family) {
    const bridges = await unlessRefused(api.list(`${project.path}/pipelines/${id}/bridges`, {}, bridgesSchema));
    // A bridge may also begin a pipeline of another project.
    for (const { downstream_pipeline: next } of bridges ?? [])
      if (next?.source === "parent_pipeline") family.add(next.id);
  }
  return { root, children: [...family].slice(1) };
}

/** Newest first. A child has its parent's commit, so only those parents are asked for theirs. */
export async function changedFamilies(
  api: RestApi,
  project: GitlabProject,
  time: number,
  branch: string | undefined,
): Promise<{ families: Family[]; until: number }> {
  const { parents, children } = await project.changedSince(api, time, branch);
  const commits = new Set(children.map(({ sha }) => sha));
  const families = new Map<number, Family>();
  const placed = new Set<number>();
  const add = async ({ id, sha }: GitlabPipeline): Promise<void> => {
    if (placed.has(id)) return;
    const family = commits.has(sha) ? await familyOf(api, project, id) : { root: id, children: [] };
    families.set(id, family);
    for (const member of [id, ...family.children]) placed.add(member);
  };
  for (const parent of parents) await add(parent);
  for (const child of children) {
    // A parent that does not wait for its child may have ended before the period.
    const query = child.sha && !placed.has(child.id) && { sha: child.sha, ...(branch && { ref: branch }) };
    for (const parent of query ? await project.pipelines(api, query) : []) await add(parent);
    await add(child);
  }
  const until = [...parents, ...children].reduce((latest, one) => Math.max(latest, one.updated_at ?? 0), 0);
  return { families: [...families.values()].sort((a, b) => b.root - a.root), until };
}
