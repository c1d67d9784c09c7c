import { execFileSync } from 'node:child_process'
import type { Folder } from './sandbox.js'

const NEW_KEY = '-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes'

/** A throwaway certificate authority, made with openssl in `folder`. */
export function privateCa(folder: Folder) {
  const openssl = (command: string) => execFileSync('openssl', command.split(' '), { cwd: folder.root, stdio: 'pipe' })
  openssl(`req -x509 ${NEW_KEY} -keyout ca.key -out ca.pem -days 2 -subj /CN=zpm-test-ca`)
  folder.write({
    'index.txt': '',
    serial: '01\n',
    'ca.cnf': `[ca]\ndefault_ca = own\n[own]\ndatabase = index.txt\nserial = serial\nnew_certs_dir = .\ndefault_md = sha256
unique_subject = no\ncopy_extensions = copy\npolicy = any\n[any]\ncommonName = supplied\n`,
  })
  return {
    file: folder.path('ca.pem'),
    /** The options for an https server. */
    issue({ address = '127.0.0.1', expired = false } = {}) {
      openssl(`req ${NEW_KEY} -keyout leaf.key -out leaf.csr -subj /CN=leaf -addext subjectAltName=IP:${address}`)
      const dates = expired ? '-startdate 20200101000000Z -enddate 20200102000000Z' : '-days 1'
      openssl(`ca -batch -notext -config ca.cnf -cert ca.pem -keyfile ca.key -in leaf.csr -out leaf.pem ${dates}`)
      return { key: folder.read('leaf.key'), cert: folder.read('leaf.pem') }
    },
  }
}
