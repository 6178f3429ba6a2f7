#!/usr/bin/env node
// CommonJS, because starting Node's loader for ES modules costs as much as reading a thousand tests.
require("../dist/launch.cjs").launch();
