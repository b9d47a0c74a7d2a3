// The suites that compile C share one process, since @yowasp/clang takes seconds to load and to warm up in each.
import './tools/c/compiler.suite.js';
import './tools/c/guest.suite.js';
import './tools/c/sweep.suite.js';
import './tools/riot/library.suite.js';
import './tools/riot/logger.suite.js';
import './board/c-tasks.suite.js';
