# frozen_string_literal: true

# The Ruby driver. docs/protocol.md defines the commands, and the *.rows files hold the snippets.
#
# Ruby scans machine stacks conservatively: a stale word there keeps an object, and pins it. So
# objects are handled only in fibers, and such a fiber ends before each collection that gcvet asks
# for. The stack on which the collection runs has then never held one of the trace's objects.

require_relative 'table'
require_relative 'heap'
require_relative 'stress'
require_relative 'watches'

module Gcvet
  # A finalizer, with the value that it is to be given.
  Callback = Struct.new(:trace, :token, :value)

  # Reads commands, and carries them out.
  class Driver
    COLLECTING = %w[collect step finalize close].freeze
    ENDINGS = %w[return raise].freeze
    NILS = Array.new(200).freeze
    RENEWED = 'GCVET_RUBY_RENEWED'
    MOST_LIVE_SLOTS = GC.stat(:heap_live_slots) + 4000
    MOST_SLOTS = 50_000

    def initialize(input, output)
      @input = input
      @output = output
      @table = Table.new
      %i[node fields].each { |helper| @table.named(:helper, helper) }
      [Node, Fields].each { |type| type.include(Record) }
      @mode = @first_mode = @table.at(:mode, 0)
      @trace = 1
      @interruptible = false
      @pending = {}
      @queue = []
      @given = []
      @fibers = fiber_maker
    end

    def run
      say 'gcvet-driver 1' unless ENV.delete(RENEWED)
      serve
    rescue StandardError, ScriptError => e
      give_up(e)
    end

    private

    def give_up(error)
      $stderr.write(error.full_message(highlight: false, order: :bottom))
      exit!(1)
    end

    # A fiber that is made inside a finalizer may not lock a mutex, and so cannot load a library.
    def fiber_maker = Fiber.new { loop { Fiber.yield(Fiber.new { mutate }) } }

    # Takes commands until one ends a finalizer, and returns that one.
    def serve
      loop do
        waited, command, operand = @fibers.resume.resume
        return command if ENDINGS.include?(command)

        interruptible(waited) { send(:"do_#{command}", operand) }
        say 'ok' if waited
      end
    end

    # Takes commands until one must run outside this fiber, and returns that one.
    def mutate
      wipe_stack
      while (line = @input.gets)
        words = line.split
        waited = words.first == 'wait' && words.shift
        command = words.shift
        return [waited, command, words.first] if COLLECTING.include?(command)
        return [waited, command] if ENDINGS.include?(command)

        send(:"do_#{command}", *words) if command
        say 'ok' if waited
      end
      exit!(0)
    end

    # What earlier commands left above the top of the interpreter's stack belongs to no trace.
    def wipe_stack = [].push(*NILS)

    def say(line) = @output.write("#{line}\n")

    def value(word)
      return if word == '-'

      word.start_with?('=') ? word[1..].to_i : @heap.roots[word.to_i]
    end

    # Gives the block the object that a word names, and runs it under the mode's stress.
    def with(word)
      object = value(word)
      @stress.apply(object.gcvet_size) { yield object }
    end

    # Trying the rows out loads every library, so a child does it, and this heap stays small.
    def do_describe
      Process.wait(fork do
        require_relative 'description'
        GC.disable
        say "#{Description.new(@table).text}\nok"
        exit!(0)
      end)
      abort 'the rows could not be tried out' unless Process.last_status.success?
    end

    def do_open(size, watch)
      @watches = (Watches.new if watch == '1')
      @heap = Heap.new(@table, size.to_i, @trace)
      @stress = Stress.new
      @start = GC.total_time
    end

    # The collection leaves no open cycle or damaged garbage for which the next trace is blamed.
    def do_close(_operand)
      do_mode('0')
      @heap.roots.clear
      @trace += 1
      @queue.clear
      @watches = nil
      # Ruby would keep a callback for ever if its value led back to its object.
      Fiber.new { ObjectSpace.each_object(Callback) { _1.value = nil } }.resume if @pending.any?
      @pending.clear
      GC.start
      renew = bloated? && !IO.select([@input], nil, nil, 0)
      say "ok #{(GC.total_time - @start) / 1000}"
      exec({ RENEWED => '1' }, "#{__dir__}/start", 3 => 3, 4 => 4) if renew
    end

    # Each row and library that has been loaded slows every later collection, in the end to a sixth
    # of its first speed. So the driver then starts afresh, unless it has read commands ahead.
    def bloated?
      GC.stat(:heap_live_slots) > MOST_LIVE_SLOTS || GC.stat(:heap_available_slots) > MOST_SLOTS
    end

    def do_option(name, word)
      return if name == 'callback'

      setting = { 'true' => true, 'false' => false }.fetch(word, word)
      @table.named(:option, name.to_sym).enter(setting)
    end

    def do_mode(position)
      mode = @table.at(:mode, position.to_i)
      @mode.leave(nil) if @mode.respond_to?(:leave)
      @mode = mode
      mode.enter(nil) if mode.respond_to?(:enter)
      @stress.adopt
    end

    def in_mode(statement, count = nil)
      wipe_stack
      (@mode.respond_to?(statement) ? @mode : @first_mode).public_send(statement, count)
    end

    def do_collect(kind) = in_mode(kind)

    def do_step(count) = in_mode(:step, count.to_i)

    def do_new(root, id, position, size, bytes)
      row = @table.at(:holder, position.to_i)
      object = @stress.apply(size.to_i) { @heap.create(id.to_i, row, size.to_i, bytes.to_i) }
      @watches&.add(object)
      @heap.roots[root.to_i] = object
    end

    def do_set(root, word)
      @heap.roots[root.to_i] = value(word)
    end

    def do_store(target, index, word, way)
      with(target) { |object| @heap.store(object, index.to_i, value(word), way.to_i) }
    end

    def do_load(root, target, index)
      answer(@heap.roots[root.to_i] = with(target) { |object| @heap.load(object, index.to_i) })
    end

    def do_blit(target, index, source, start, count)
      with(target) do |object|
        @heap.blit(object, index.to_i, value(source), start.to_i, count.to_i)
      end
    end

    def do_resize(target, size)
      @stress.apply(size.to_i) { @heap.resize(value(target), size.to_i) }
    end

    def do_put(target, key, word)
      with(target) { |object| @heap.put(object, value(key), value(word)) }
    end

    def do_get(root, target, key)
      answer(@heap.roots[root.to_i] = with(target) { |object| @heap.get(object, value(key)) })
    end

    def do_remove(target, key)
      with(target) { |object| object.gcvet_row.remove(object, value(key)) }
    end

    def do_find(key_root, value_root, target, id)
      key, found = with(target) { |object| @heap.find(object, id.to_i) }
      answer(@heap.roots[key_root.to_i] = key, @heap.roots[value_root.to_i] = found)
    end

    def answer(*values) = say("ok #{values.map { |value| @heap.word(value) }.join(' ')}")

    def do_look(count) = say("#{@heap.look(count.to_i)}ok")

    def do_census = say(['ok', *@watches&.census].join(' '))

    def do_callback(target, token, position, word, _owner)
      row = @pending[token] = @table.at(:callback, position.to_i)
      function = function_for(Callback.new(@trace, token, value(word)))
      with(target) { |object| row.add(object, function) }
    end

    def function_for(callback) = proc { called(callback) }

    def do_cancel(object, token)
      row = @pending.delete(token)
      row&.cancel(value(object))
      say(row ? 'ok 1' : 'ok 0')
    end

    def do_finalize(_operand)
      in_mode(:finalize)
      interruptible(false) { converse(@queue.shift) until @queue.empty? }
    end

    def do_given(root)
      @heap.roots[root.to_i] = @given.last.value
    end

    def interruptible(allowed)
      before = @interruptible
      @interruptible = allowed
      yield
    ensure
      @interruptible = before
    end

    # Ruby calls this from a finalizer, whenever it checks for interrupts.
    def called(callback)
      return unless callback.trace == @trace

      @pending.delete(callback.token)
      return @queue << callback unless @interruptible && Thread.current == Thread.main

      raise 'the finalizer failed' if interruptible(false) { converse(callback) } == 'raise'
    end

    # Ruby ignores an error in a finalizer, so the driver must report its own.
    def converse(callback)
      @given.push(callback)
      Fiber.new { say "finalizer #{callback.token} #{@heap.word(callback.value)}" }.resume
      serve
    rescue StandardError, ScriptError => e
      give_up(e)
    ensure
      @given.pop
    end
  end
end

Gcvet::Driver.new(IO.new(3, 'r'), IO.new(4, 'w').tap { |output| output.sync = true }).run
