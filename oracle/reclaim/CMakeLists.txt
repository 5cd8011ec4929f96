target_sources(gcvet_oracle PRIVATE actions.c holders.c host.c links.c objects.c rules.c session.c
               table.c workloads.c)
