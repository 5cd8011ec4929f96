# frozen_string_literal: true

module Gcvet
  # GC.stress collects at every allocation, so one snippet may collect a hundred times. Left on, it
  # would make a long trace look like a hang. So it is on only while a snippet runs, and only while
  # the trace has credit, which is counted in minor collections. A short trace never runs out.
  class Stress
    FIRST_CREDIT = 2000
    CREDIT_PER_COMMAND = 2
    MAJOR_COST = 25
    MOST_SLOTS = 16

    def initialize
      @setting = false
      @credit = FIRST_CREDIT
    end

    # Takes over whatever a mode has just set.
    def adopt
      @setting = GC.stress
      GC.stress = false
    end

    def apply(slots, &)
      return yield unless @setting && slots <= MOST_SLOTS

      @credit += CREDIT_PER_COMMAND
      @credit.positive? ? charge(&) : yield
    end

    private

    def spent = GC.count + ((MAJOR_COST - 1) * GC.stat(:major_gc_count))

    def charge
      before = spent
      GC.stress = @setting
      yield
    ensure
      GC.stress = false
      @credit -= spent - before
    end
  end
end
