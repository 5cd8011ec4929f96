# frozen_string_literal: true

module Gcvet
  # Tells which objects survive by their object ids. Unlike a walk of the heap, that leaves a lazy
  # sweep unfinished. Unlike an older WeakMap, it adds no finalizer, which would pin the object.
  class IdWatches
    def initialize
      @object_ids = {}
    end

    def add(object)
      @object_ids[object.id] = object.__id__
    end

    def census = @object_ids.keep_if { |_, object_id| alive?(object_id) }.keys

    private

    def alive?(object_id)
      ObjectSpace._id2ref(object_id)
      true
    rescue RangeError
      false
    end
  end

  # Ruby 4.0 deprecates `_id2ref`, and its WeakMap needs no finalizers.
  class MapWatches
    def initialize
      @map = ObjectSpace::WeakMap.new
    end

    def add(object)
      @map[object.id] = object
    end

    def census = @map.keys
  end

  Watches = RUBY_VERSION < '3.5' ? IdWatches : MapWatches
end
