// On a new clone jest starts with the largest files. These are small and slow, and would end the run alone.
const { default: Sequencer } = require('@jest/test-sequencer');

const SLOW = /test[\\/](simulation|simulator|system)[\\/]/;

module.exports = class extends Sequencer {
  sort(tests) {
    return super.sort(tests).sort((a, b) => SLOW.test(b.path) - SLOW.test(a.path));
  }
};
