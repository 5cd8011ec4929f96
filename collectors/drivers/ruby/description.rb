# frozen_string_literal: true

require 'rbconfig'

module Gcvet
  # Answers `describe`. A row is absent if its condition is false, or if it fails when tried.
  class Description
    def initialize(table)
      @table = table
      @heap = Heap.new(table, 0, 0)
    end

    def text
      syntax = "#{__dir__}/syntax.rows"
      lines = ["runtime ruby --version #{RUBY_VERSION} --path #{RbConfig.ruby}"]
      lines += @table.rows.map do |row|
        reason = absence(row)
        reason ? "#{row.sort} #{row.name} --absent #{reason}" : row.source
      end
      lines << File.read(syntax).chomp if File.exist?(syntax)
      lines.join("\n")
    end

    private

    def absence(row)
      return 'this Ruby lacks it' unless row.available?

      try(@table.named(:holder, row.name)) if Table::REPRESENTATIONS.include?(row.sort)
      nil
    rescue StandardError, ScriptError => e
      "it raised #{e.class}: #{e.message[/.*/][0, 100].gsub('--', '-')}"
    end

    # What a row gives back is left for the traces to judge, since a wrong answer may be a bug.
    def try(row)
      object = @heap.create(1, row, 2, 0)
      value = @heap.create(2, @table.at(:holder, 0), 0, 0)
      return @heap.put(object, value, value) unless %i[array cell].include?(row.sort)

      ways = row.snippets('write').size + (row.sort == :cell ? 1 : 0)
      ways.times do |way|
        @heap.store(object, 1, value, way)
        @heap.load(object, 1) if row.respond_to?(:read) || row.respond_to?(:take)
      end
    end
  end
end
