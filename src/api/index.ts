// Next: readApi(context: CheckContext, subject: ApiSubject, options?: ApiOptions): Promise<Api>,
// compareApis(before: Api, after: Api): ApiComparison, findItem(module: ApiModule, path: string): ApiItem | undefined
// and membersOf(module: ApiModule, item: ApiItem): ApiItem[]. The last two follow aliases.
export type * from './model.js'
