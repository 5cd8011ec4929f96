# frozen_string_literal: true

module Gcvet
  # One row of the description. Each of its snippets becomes a method, such as `hold` or `write2`.
  # A method sees nothing but its parameters, so a snippet cannot capture the driver's variables.
  class Row
    PARAMETERS = {
      'self' => 'n', 'hold' => 'o, n, k, v', 'read' => 'o, i', 'take' => 'o, i',
      'write' => 'o, i, v', 'blit' => 'o, i, g, j, n', 'resize' => 'o, n', 'get' => 'o, k',
      'is-set' => 'o', 'put' => 'o, k, v', 'remove' => 'o, k', 'entries' => 'o',
      'add' => 'o, f', 'cancel' => 'o', 'enter' => 'n', 'leave' => 'n', 'full' => 'n',
      'minor' => 'n', 'step' => 'n', 'thorough' => 'n', 'finalize' => 'n'
    }.freeze
    METHODS = { 'self' => 'make', 'is-set' => 'set?' }.freeze
    HOLDERS = { array: '%s.slots', cell: '%s.slots[i]' }.freeze

    attr_reader :sort, :name, :source

    def initialize(source)
      @source = source
      @sort, @name = source.split(' ', 3).first(2).map(&:to_sym)
    end

    def snippets(key)
      pairs.filter_map { |name, snippet| snippet if name == key }
    end

    def available? = snippets('when').all? { |condition| TOPLEVEL_BINDING.eval(condition) }

    # Loads the helpers and compiles the snippets, the first time that the row is used.
    def prepare(table)
      snippets('needs').flat_map(&:split).each { |helper| table.named(:helper, helper.to_sym) }
      snippets('code').each { |code| TOPLEVEL_BINDING.eval(code, "helper #{name}") }
      compile
      self
    end

    private

    def compile
      methods = pairs.select { |key, _| PARAMETERS.key?(key) }.group_by(&:first).map do |key, group|
        "def #{METHODS.fetch(key, key)}(#{parameters(key)})\n#{body(key, group.map(&:last))}\nend\n"
      end
      instance_eval(methods.join, "#{sort} #{name}")
    end

    def pairs
      source.gsub(/\n +\| ?/, "\0").gsub(/\n +/, ' ').split(/ --(?=[a-z])/).drop(1).map do |part|
        key, snippet = part.tr("\0", "\n").split(' ', 2)
        [key, snippet.to_s.strip]
      end
    end

    def parameters(key) = key == 'write' ? "way, #{PARAMETERS[key]}" : PARAMETERS[key]

    def body(key, snippets)
      lines = snippets.map { |snippet| substitute(snippet) }
      return lines.first unless key == 'write'

      "case way\n#{lines.each_with_index.map { |line, way| "when #{way} then #{line}\n" }.join}end"
    end

    def substitute(snippet)
      holder = HOLDERS.fetch(sort, '%s.weak')
      holder = '%s' if sort == :array && snippets('hold').empty?
      snippet.gsub(/\$([ohgfkvijn])\b/) do
        letter = Regexp.last_match(1)
        { 'h' => format(holder, 'o'), 'g' => format(holder, 'g') }.fetch(letter, letter)
      end
    end
  end

  # The rows of all the files, in the order that gives them their numbers.
  class Table
    FILES = %w[helpers collector containers code library weak].freeze
    REPRESENTATIONS = %i[array cell short long soft phantom ephemeron keys values both].freeze

    attr_reader :rows

    def initialize
      texts = FILES.flat_map { |file| File.read("#{__dir__}/#{file}.rows").scan(/^\w.*(?:\n .*)*/) }
      @rows = texts.map { |text| Row.new(text) }
      @sorts = @rows.group_by { |row| REPRESENTATIONS.include?(row.sort) ? :holder : row.sort }
      @names = @sorts.transform_values { |rows| rows.map(&:name).uniq }
      @chosen = @sorts.transform_values { {} }
    end

    # The sort `:holder` stands for all the representations, which are numbered together.
    def at(sort, position) = named(sort, @names.fetch(sort).fetch(position))

    # Rows that share a name are for different versions of Ruby.
    def named(sort, name)
      @chosen.fetch(sort)[name] ||=
        @sorts.fetch(sort).find { |row| row.name == name && row.available? }.prepare(self)
    end
  end
end
