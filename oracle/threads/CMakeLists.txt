target_sources(gcvet_oracle PRIVATE context.c lifecycle.c scheduler.c store_buffer.c)
