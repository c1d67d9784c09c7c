import {
  destinationOf,
  memberToPack,
  type Published,
  type PublishedWorkspace,
  type PublishOptions,
  pinSiblings,
  publishMembers,
  publishPackage,
} from '../packing/index.js'
import { type Context, type MemberFlags, openProject } from '../project/index.js'

export async function publish(context: Context, options: PublishOptions & MemberFlags): Promise<Published> {
  const project = memberToPack(openProject(context), options)
  const destination = destinationOf(project, options)
  return publishPackage(destination, { siblings: await pinSiblings(project, options.scope), dryRun: options.dryRun })
}

export function publishWorkspace(context: Context, options: PublishOptions): Promise<PublishedWorkspace> {
  return publishMembers(openProject(context), options)
}
