import { expect, test } from 'vitest'
import { HeaderText } from './c-declarations.js'

const header = new HeaderText(
  'a.h',
  `#ifdef __cplusplus
extern "C" {
#endif

/**
 * Opens it; see close().
 */
API handle *open_it(const char *name,
                    options_t flags);

API int deflate OF((stream s));
/* Comes after. */

// The most.
#define MOST \\
  4

typedef struct options { int size; } options_t;

enum mode { FAST = 1, SLOW };

typedef void (*callback)(options_t);

static inline int twice(int x) { return helper(x); }

API int (wrapped) (void);

#ifdef __cplusplus
}
#endif
int last;
`,
)

test('a header declares functions, macros, types and constants, and no parameter, field or callee', () => {
  expect(header.names().sort().join(' ')).toBe(
    'FAST MOST SLOW callback deflate last mode open_it options options_t twice wrapped',
  )
})

test.each([
  ['open_it', 8, 'Opens it; see close().'],
  ['deflate', 11, 'Comes after.'],
  ['MOST', 15, 'The most.'],
  ['options_t', 18, null],
])('%s has its line and comment', (name, line, doc) => {
  expect(header.declarationsOf(name)).toMatchObject([{ line, doc }])
})
