# frozen_string_literal: true

module Gcvet
  # What the driver notes in each object, besides the fields that snippets use.
  module Record
    attr_accessor :gcvet_row, :gcvet_size, :gcvet_trace
  end

  # The roots of one trace, and what can be done with the objects that they lead to.
  class Heap
    TABLES = %i[keys values both].freeze

    attr_reader :roots

    def initialize(table, size, trace)
      @plain = table.at(:holder, 0)
      @roots = Array.new(size)
      @trace = trace
    end

    def create(id, row, size, bytes)
      object = row.respond_to?(:make) ? row.make(size) : Node.new
      object.id = id
      object.data = (id % 128).chr * bytes unless bytes.zero?
      object.gcvet_row = row
      object.gcvet_size = size
      object.gcvet_trace = @trace
      slots = slots_row(object)
      object.slots = slots.hold(object, size, nil, nil) if slots.respond_to?(:hold)
      object.weak = row.hold(object, size, nil, nil) if TABLES.include?(row.sort)
      object
    end

    def store(object, index, value, way)
      row = object.gcvet_row
      if row.sort != :cell
        slots_row(object).write(way, object, index, value)
      elsif immediate?(value)
        object.slots[index] = value
      elsif way.zero?
        object.slots[index] = row.hold(nil, nil, nil, value)
      else
        row.write(way - 1, object, index, value)
      end
    end

    def load(object, index)
      row = object.gcvet_row
      return slots_row(object).read(object, index) unless holder?(object, index)
      return row.read(object, index) if row.respond_to?(:read)

      row.take(object, index).tap { |value| store(object, index, value, 0) }
    end

    def blit(object, index, source, start, count)
      slots_row(object).blit(object, index, source, start, count)
    end

    def resize(object, size)
      slots_row(object).resize(object, size)
      object.gcvet_size = size
    end

    def put(object, key, value)
      row = object.gcvet_row
      return row.put(object, key, value) if TABLES.include?(row.sort)

      object.weak = row.hold(object, nil, key, value)
    end

    def get(object, key)
      object.gcvet_row.get(object, key) unless nil.equal?(object.weak)
    end

    def find(object, id)
      object.gcvet_row.entries(object).find { |key, _| Record === key && key.id == id }
    end

    def look(count)
      found = {}
      queue = []
      lines = +"roots#{@roots.first(count).map { |root| " #{note(root, found, queue)}" }.join}\n"
      describe(queue.shift, lines) { |value| note(value, found, queue) } until queue.empty?
      lines
    end

    def word(value)
      case value
      when nil then '-'
      when Integer then value.between?(0, 0x7fffffff) ? "=#{value}" : '!'
      when Record then value.gcvet_trace == @trace ? "@#{value.id}" : '!'
      else '!'
      end
    end

    private

    def slots_row(object) = object.gcvet_row.sort == :array ? object.gcvet_row : @plain

    def immediate?(value) = nil.equal?(value) || Integer === value

    def holder?(object, index) = object.gcvet_row.sort == :cell && !immediate?(object.slots[index])

    # Objects are told apart by id, since a table of the objects themselves would pin them.
    def note(value, found, queue)
      text = word(value)
      if text.start_with?('@') && !found[value.id]
        found[value.id] = true
        queue << value
      end
      text
    end

    def describe(object, lines, &)
      lines << "object #{object.id} #{intact_bytes(object)}"
      readable = object.gcvet_row.respond_to?(:read)
      object.gcvet_size.times do |index|
        lines << ' ' << (readable || !holder?(object, index) ? yield(load(object, index)) : '?')
      end
      lines << "\n"
      return if %i[array cell].include?(object.gcvet_row.sort)

      lines << ['entries', *entries(object, &)].join(' ') << "\n"
    end

    def intact_bytes(object) = object.data ? object.data.count((object.id % 128).chr) : 0

    def entries(object, &)
      row = object.gcvet_row
      return row.entries(object).flatten(1).map(&) if row.respond_to?(:entries)
      return ['?'] if TABLES.include?(row.sort)
      return [] if nil.equal?(object.weak)
      return row.set?(object) ? %w[? -] : [] if row.respond_to?(:set?)

      target = row.get(object, nil)
      nil.equal?(target) ? [] : [yield(target), '-']
    end
  end
end
