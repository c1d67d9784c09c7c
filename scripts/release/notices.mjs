import fs from 'node:fs'
import { KEYTAR } from './executable.mjs'
import { fetchNode } from './node.mjs'
import { HOST, NODE_VERSION } from './targets.mjs'

function noticeOf(folder) {
  const { name, version, license } = JSON.parse(fs.readFileSync(`${folder}/package.json`, 'utf8'))
  return `${name} ${version} (${license})\n\n${fs.readFileSync(`${folder}/LICENSE.md`, 'utf8')}`
}

/** The licences of everything in an executable: Node with its own libraries, the keychain's addon, and the bundles. */
export function thirdPartyNotices(work) {
  const license = fetchNode(HOST, work).license ?? fetchNode('linux-x64', work).license
  return [
    `Node.js ${NODE_VERSION}\n\n${fs.readFileSync(license, 'utf8')}`,
    noticeOf(KEYTAR),
    // The addon is compiled with these headers.
    noticeOf('node_modules/node-addon-api'),
    fs.readFileSync('dist/THIRD-PARTY-LICENSES.txt', 'utf8'),
  ].join(`\n${'-'.repeat(80)}\n`)
}
