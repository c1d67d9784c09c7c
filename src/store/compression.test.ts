import { describe, expect, it } from 'vitest'
import { A_IS_HI, workspace } from './workspace.test-support.js'

const bytes = (base64: string) => Buffer.from(base64, 'base64')

/** A tar that holds `pkg/a` = `hi`, by the command that compressed it. */
const A_TAR = {
  xz: '/Td6WFoAAATm1rRGAgAhARYAAAB0L+Wj4Af/AERdADgayRWcDoVijNJpCYLmuVk4gdka8LonzRsdSG/rgkHX2CA8xH3JDr6pYcZoG1h1DA7H1jluJwXxp9FoBbFnOfDH97EAAHlUrASMJo8ZAAFggBAAAACKPF4qscRn+wIAAAAABFla',
  'xz --check=crc32':
    '/Td6WFoAAAFpIt42AgAhARYAAAB0L+Wj4Af/AERdADgayRWcDoVijNJpCYLmuVk4gdka8LonzRsdSG/rgkHX2CA8xH3JDr6pYcZoG1h1DA7H1jluJwXxp9FoBbFnOfDH97EAAAZeqrIAAVyAEAAAAFz75lk+MA2LAgAAAAABWVo=',
  'xz --check=sha256':
    '/Td6WFoAAArh+wyhAgAhARYAAAB0L+Wj4Af/AERdADgayRWcDoVijNJpCYLmuVk4gdka8LonzRsdSG/rgkHX2CA8xH3JDr6pYcZoG1h1DA7H1jluJwXxp9FoBbFnOfDH97EAANZ9h26zEc9LL7N9iCSk5QQ/WAE9KTTCqDN2cmHp+N1ZAAF4gBAAAAB8vNvFtunfHAIAAAAAClla',
  'xz --block-size=700 -T2':
    '/Td6WFoAAATm1rRGA8BEvAUhAQwAAAAAVK5lu+ACuwA8XQA4GskVnA6FYozSaQmBcijd/GzNjKjgRnb9DEiEj8hdqez3eRs8P/9k+VkJ8TBq5UobXA1Cr1CkVTmzQAAA858DAIRHLKUDwBK8BSEBDAAAAABbWG8P4AK7AApdAABv/f//iw9+LAAAAAAS4H99puSeRQPAEogFIQEMAAAAAIXJsnzgAocACl0AAG/9//+BohTjAAAAAC78X5cpRatmAANcvAUqvAUqiAUAzjBUNBQXOzADAAAAAARZWg==',
  'xz, in two padded streams':
    '/Td6WFoAAATm1rRGAgAhARYAAAB0L+Wj4AIAADddADgayRWcDoVijNJpCYLmuVk4gdka8LonzRsdSG/rgkHX2CA8xH3JDr6pYcZoG1h1DA7H1jksNeEAABhuEaoRhDvmAAFTgQQAAADxoKtKscRn+wIAAAAABFlaAAAAAP03elhaAAAE5ta0RgIAIQEWAAAAdC/lo+AF/gAQXQA0gDP/3/9R1q+QG9jaP74AABrRIQ/NUfaiAAEs/wsAAAAdUV6uscRn+wIAAAAABFla',
  'xz --lzma2=dict=128MiB':
    '/Td6WFoAAATm1rRGAgAhAR4AAACbB1Fm4Af/AFBdADgayRWcDoVijNJpCYFyKN38bM2KwEPPkSZ+187e7JXnFx9fI/bHoQztT1QnTf3wVGc+1Jjmq3cmY+HNYO0FLTyJTRdSiYurowGbbDZ4F2MAACSt516ROMTyAAFsgBAAAADx/JxdscRn+wIAAAAABFla',
  zstd: 'KLUv/WQAB1UCALQCcGtnL2EAMDAwMDY0NDAwMDAwMDIAADAxMDEyMQAgMAB1c3RhcgAwAGhpAAsA+oF/SIAePgJoBfAbJANAciACGDTAsXKZnUARxTzyGw==',
  'zstd, in two frames':
    'KLUv/QRIdQIApAJwa2cvYQAwMDAwNjQ0ADAAMAAwMjAAMDEwMTIxACAwdXN0YXIAMDAwMGgOAAMnFE44EweY5gEgYHISgGXIgmbM9BfDQGlgNDDInQAcs9hqyyi1L/0ESE0AABBpAAEA+v0ACw456vU=',
}
const ARM_FILTERED =
  '/Td6WFoAAATm1rRGAgEHACEBFgCj9KGZ4Af/AERdADgayRWcDoVijNJpCYLmuVk4gdka8LonzRsdSG/rgkHX2CA8xH3JDr6pYcZoG1h1DA7H1jluJwXxp9FoBbFnOfDH97EAAHlUrASMJo8ZAAFggBAAAACKPF4qscRn+wIAAAAABFla'
/** `pkg/code` = `machineCode()`, through `xz --x86 --lzma2`. */
const X86_FILTERED =
  '/Td6WFoAAATm1rRGAgEEACEBFgANhjUf4Af/AXBdADgayRWcIrR70pjz9l0ZUKHoQWGOhLCYnGszcds0piTBK4+VTk1oEkvsWV0gb99nJ7SNh/GR/R/NKmyidKIdWeHR9KBmh7AaJU/fX+4HFc8iPAhAqRYaeR/hnk+H2A2GAhmWgiY4mk9OOHWIxBGeh8zsTjIaeBkrNm0iVITO0KDnPkPvAxjKH4vxWk7ONDqZ7uBFOKXuRvXKyTiPWWlue5Xw4OK8g+s14J2P8Mzvx5ZCWWk/P+3fSjgIt4yVOAng9/3KkHVGPu1JGnQDoqdIqsqhFZNEHJQkhurMxVlXu0aiEDf3mWQA2JtglDSvcBFOhiI8uA97XwXfG8roU/nfwriF2tkFE2L03S0YDLTrEAuCMEwc4yQpo5EMdmfQLEcBBRUtu+4hVbTvkGNdEXtjPu2lw4bD6ZLVZQYZ4KywZAxWANcdoy+ZB3SKHvM/D8Aw0Aac2sjWa+Dj2ugwMgy1EAe9uhL1oqp//l4K4pdf7x4AANBaPsx03Y5YAAGMA4AQAADlb/gcscRn+wIAAAAABFla'

/** Dense in the opcodes and sign bytes that the x86 filter rewrites. */
function machineCode(): Buffer {
  const alphabet = [0xe8, 0xe9, 0, 0xff, 0, 0xff, 0x12, 0x90]
  let state = 1
  return Buffer.from(
    Array.from({ length: 400 }, () => {
      state = (state * 75 + 74) % 65537
      return alphabet[state % 8] ?? 0
    }),
  )
}

describe('xz and zstd', () => {
  it.each(Object.entries(A_TAR))('reads %s', async (_, base64) => {
    expect((await workspace().inspect(bytes(base64))).hash).toBe(A_IS_HI)
  })

  it('undoes the x86 filter', async () => {
    const { store, inspect, folder } = workspace()
    const plain = await store.inspect(folder({ code: machineCode() }))
    expect((await inspect(bytes(X86_FILTERED))).hash).toBe(plain.hash)
  })

  it('names any other filter', async () => {
    await expect(workspace().inspect(bytes(ARM_FILTERED))).rejects.toMatchObject({
      code: 'ARCHIVE_UNSUPPORTED',
      message: expect.stringContaining('the xz filter ARM'),
    })
  })

  it.each(['xz', 'zstd'] as const)('reports %s that is cut anywhere as truncated', async (format) => {
    const { inspect } = workspace()
    const whole = bytes(A_TAR[format])
    // The last four bytes of zstd are a checksum that the decoder skips.
    for (let length = 6; length < whole.length - 4; length += 3) {
      await expect(inspect(whole.subarray(0, length))).rejects.toThrow('truncated')
    }
  })

  it.each(['xz', 'xz --check=sha256'] as const)(
    'notices a wrong check in %s, and decodes again afterwards',
    async (name) => {
      const { inspect } = workspace()
      const broken = bytes(A_TAR[name])
      const indexLength = (broken.readUInt32LE(broken.length - 8) + 1) * 4
      broken[broken.length - 13 - indexLength] ^= 1
      await expect(inspect(broken)).rejects.toThrow('damaged')
      expect((await inspect(bytes(A_TAR[name]))).hash).toBe(A_IS_HI)
    },
  )

  it('decodes again after a limit has stopped an xz stream', async () => {
    const archive = bytes(A_TAR.xz)
    await expect(workspace({ max_unpacked_bytes: 1 }).inspect(archive)).rejects.toThrow('max_unpacked_bytes')
    expect((await workspace().inspect(archive)).hash).toBe(A_IS_HI)
  })
})
