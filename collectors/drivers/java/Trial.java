package gcvet;

import gcvet.Rows_node.Node;

/** Runs each snippet of a row once, to see that this runtime has what it uses. */
public final class Trial {
    private Trial() {
    }

    /** Throws whatever a snippet throws. Whether the results are right is for gcvet to judge. */
    public static void run(String className) throws Throwable {
        int position = Integer.parseInt(className.replaceAll("\\D", ""));
        Row row = Heap.row(position);
        Node value = new Node();
        Node object = Heap.create(1, position, 2, 0, row);
        for (int way = 0; way < row.writes + (row.isCell ? 1 : 0); way++) {
            Heap.store(object, 1, value, way);
            Heap.load(object, 1);
        }
        if (row.has("blit")) {
            row.blit(object, 0, object.slots, 1, 1);
        }
        if (row.has("resize")) {
            row.resize(object, 2);
        }
        if (row.isWeak()) {
            Heap.put(object, value, null);
        }
        if (row.has("get")) {
            row.get(object, value);
        }
        if (row.has("entries")) {
            row.entries(object);
        }
    }
}
