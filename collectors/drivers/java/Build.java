import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.tools.Diagnostic;
import javax.tools.DiagnosticCollector;
import javax.tools.JavaCompiler;
import javax.tools.JavaFileObject;
import javax.tools.ToolProvider;

/**
 * Turns each row into a class, and compiles those with the driver's core: {@code java Build.java
 * SOURCES OUTPUT}. A class sees only the helpers that its row needs, as an exported program does.
 * A row that fails to compile, or throws when it is tried, is absent from the description.
 */
public final class Build {
    private static final Pattern KEY = Pattern.compile(" --(?=[a-z])");
    private static final Pattern HOLDER = Pattern.compile("\\$h(?!\\w)");
    private static final List<String> HOLDERS =
        List.of("array", "cell", "short", "soft", "phantom", "keys");

    /** The method of Row that each key's snippet becomes. `$v` and the like are legal names. */
    private static final Map<String, String> METHODS = Map.ofEntries(
        Map.entry("self", "Node self()"),
        Map.entry("hold", "Object hold(Node $o, int $n, Object $k, Object $v)"),
        Map.entry("read", "Object read(Node $o, int $i)"),
        Map.entry("take", "Object read(Node $o, int $i)"),
        Map.entry("blit", "void blit(Node $o, int $i, Object $g, int $j, int $n)"),
        Map.entry("resize", "void resize(Node $o, int $n)"),
        Map.entry("get", "Object get(Node $o, Object $k)"),
        Map.entry("is-set", "boolean isSet(Node $o)"),
        Map.entry("put", "void put(Node $o, Object $k, Object $v)"),
        Map.entry("retarget", "void retarget(Node $o, Object $k, Object $v)"),
        Map.entry("remove", "void remove(Node $o, Object $k)"),
        Map.entry("entries", "java.util.List<Object[]> entries(Node $o)"),
        Map.entry("copy", "void copy(Node $o, Object $g)"),
        Map.entry("copy-key", "void copyKey(Node $o, Object $g, Object $k)"),
        Map.entry("add", "void add(Node $o, long $t, Job $f)"),
        Map.entry("cancel", "void cancel(Node $o, long $t)"),
        Map.entry("enter", "void enter()"),
        Map.entry("leave", "void leave()"),
        Map.entry("full", "void full()"),
        Map.entry("minor", "void minor()"),
        Map.entry("thorough", "void thorough()"),
        Map.entry("step", "void step(int $n)"),
        Map.entry("finalize", "void runFinalizers()"));

    /** A row as it is written in a file. */
    private record Entry(String sort, String name, Map<String, List<String>> keys, String text) {
        List<String> all(String key) {
            return keys.getOrDefault(key, List.of());
        }
    }

    private final List<Entry> entries = new ArrayList<>();
    private final Map<String, Entry> helpers = new HashMap<>();
    private final Map<String, Entry> classes = new LinkedHashMap<>();
    private final Map<Entry, String> absent = new HashMap<>();
    private final Path sources;
    private final Path output;

    private Build(Path sources, Path output) {
        this.sources = sources;
        this.output = output;
    }

    public static void main(String[] arguments) throws Exception {
        Build build = new Build(Path.of(arguments[0]), Path.of(arguments[1]));
        for (String file : List.of("runtime.rows", "holders.rows", "helpers.rows")) {
            build.read(file);
        }
        build.nameClasses();
        boolean compiled = false;
        while (!compiled) {
            compiled = build.compile();
        }
        build.tryRows();
        build.describe();
    }

    private void read(String file) throws IOException {
        String text = Files.readString(sources.resolve(file)).replaceAll("(?m)^(#.*)?\n", "");
        for (String row : text.split("\n(?! )")) {
            String[] parts = KEY.split(row.replaceAll("\n +(?![ |])", " "));
            String[] head = parts[0].strip().split(" ");
            if (head.length != 2) {
                throw new IOException(file + ": a row needs a sort and a name: " + parts[0]);
            }
            Map<String, List<String>> keys = new LinkedHashMap<>();
            for (int i = 1; i < parts.length; i++) {
                String[] pair = (parts[i].replaceAll("\n +\\| ?", "\n") + " ").split("\\s", 2);
                keys.computeIfAbsent(pair[0], key -> new ArrayList<>()).add(pair[1].strip());
            }
            entries.add(new Entry(head[0], head[1], keys, row));
        }
    }

    /** Names each class after its row's position, so that the driver loads it on first use. */
    private void nameClasses() {
        Map<String, Integer> counts = new HashMap<>();
        for (Entry entry : entries) {
            String group = HOLDERS.contains(entry.sort) ? "holder" : entry.sort;
            int position = counts.merge(group, 1, Integer::sum) - 1;
            for (String version : entry.all("when")) {
                if (Runtime.version().feature() < Integer.parseInt(version)) {
                    absent.put(entry, "it needs Java " + version);
                }
            }
            if (group.equals("helper")) {
                helpers.put(entry.name, entry);
                if (!isImport(entry)) {
                    classes.put(helperClass(entry), entry);
                }
            } else if (List.of("holder", "mode", "finalizer", "callback").contains(group)) {
                classes.put("Row_" + group + position, entry);
            }
        }
    }

    private static boolean isImport(Entry helper) {
        return helper.all("code").get(0).startsWith("import ");
    }

    private static String helperClass(Entry helper) {
        return "Rows_" + helper.name.replace('-', '_');
    }

    private Collection<Entry> needs(Entry entry, Map<String, Entry> found) {
        for (String names : entry.all("needs")) {
            for (String name : names.split(" ")) {
                Entry helper = helpers.get(name);
                if (helper == null) {
                    throw new IllegalArgumentException(entry.name + " needs no such row: " + name);
                }
                if (found.put(name, helper) == null) {
                    needs(helper, found);
                }
            }
        }
        return found.values();
    }

    private String source(String name, Entry entry) {
        StringBuilder text = new StringBuilder("package gcvet;\nimport gcvet.Rows_node.Node;\n");
        for (Entry helper : needs(entry, new LinkedHashMap<>())) {
            text.append(isImport(helper) ? helper.all("code").get(0) + "\n"
                : "import static gcvet." + helperClass(helper) + ".*;\n");
        }
        text.append("class ").append(name);
        if (entry.sort.equals("helper")) {
            return text + " {\n" + entry.all("code").get(0) + "\n}\n";
        }
        String place = switch (entry.sort) {
            case "array" -> "\\$o.slots";
            case "cell" -> "((Object[]) \\$o.slots)[\\$i]";
            default -> "\\$o.weak";
        };
        return text + " extends Row {\n" + name + "() { super(\"" + entry.sort + "\", \""
            + entry.name + "\", \" " + String.join(" ", entry.keys.keySet()) + " \", "
            + entry.all("write").size() + "); }\n"
            + HOLDER.matcher(methods(entry)).replaceAll(place) + "}\n";
    }

    private static String methods(Entry entry) {
        StringBuilder text = new StringBuilder();
        entry.keys.forEach((key, snippets) -> {
            String method = METHODS.get(key);
            if (method != null) {
                text.append("@Override " + method + " throws Throwable {\n"
                    + (method.startsWith("void") ? "" : "return ") + snippets.get(0) + ";\n}\n");
            }
        });
        // Each way is a method, so that compiling one does not wait for the others to be linked.
        StringBuilder cases = new StringBuilder();
        int way = 0;
        for (String snippet : entry.all("write")) {
            text.append("void way" + way + "(Node $o, int $i, Object $v) throws Throwable {\n"
                + snippet + ";\n}\n");
            cases.append("if (way == " + way + ") way" + way + "(o, i, v);\n");
            way++;
        }
        return text + "@Override void write(Node o, int i, Object v, int way) throws Throwable {\n"
            + cases + "}\n";
    }

    /** Returns false if it has marked rows absent, and should be called again. */
    private boolean compile() throws IOException {
        List<Path> files = new ArrayList<>();
        try (Stream<Path> all = Files.list(sources)) {
            all.filter(file -> file.toString().endsWith(".java") && !file.endsWith("Build.java"))
                .forEach(files::add);
        }
        Path generated = Files.createDirectories(output.resolve("generated"));
        for (var pair : classes.entrySet()) {
            if (!absent.containsKey(pair.getValue())) {
                files.add(Files.writeString(generated.resolve(pair.getKey() + ".java"),
                    source(pair.getKey(), pair.getValue())));
            }
        }
        JavaCompiler compiler = ToolProvider.getSystemJavaCompiler();
        DiagnosticCollector<JavaFileObject> diagnostics = new DiagnosticCollector<>();
        String folder = Files.createDirectories(output.resolve("classes")).toString();
        List<String> flags =
            List.of("-d", folder, "-cp", folder, "-proc:none", "-XDstringConcat=inline");
        try (var manager = compiler.getStandardFileManager(null, null, StandardCharsets.UTF_8)) {
            if (compiler.getTask(null, manager, diagnostics, flags, null,
                    manager.getJavaFileObjectsFromPaths(files)).call()) {
                // The JVM gives its testing interface only to a class on the boot class path.
                Files.move(Path.of(folder, "jdk"),
                    Files.createDirectory(output.resolve("boot")).resolve("jdk"));
                return true;
            }
        }
        blame(diagnostics.getDiagnostics());
        return false;
    }

    private void blame(List<Diagnostic<? extends JavaFileObject>> diagnostics) throws IOException {
        int before = absent.size();
        for (var error : diagnostics) {
            if (error.getKind() == Diagnostic.Kind.ERROR && error.getSource() != null) {
                Entry entry = classes.get(error.getSource().getName().replaceAll(".*/|\\..*", ""));
                if (entry != null) {
                    absent.putIfAbsent(entry, "javac: " + error.getMessage(Locale.ROOT));
                }
            }
        }
        if (absent.size() == before) {
            throw new IOException("the driver does not compile: " + diagnostics);
        }
    }

    private void tryRows() throws IOException, ReflectiveOperationException {
        URL[] path = {output.resolve("classes").toUri().toURL()};
        try (URLClassLoader loader = new URLClassLoader(path)) {
            Method trial = loader.loadClass("gcvet.Trial").getMethod("run", String.class);
            for (var pair : classes.entrySet()) {
                Entry entry = pair.getValue();
                if (HOLDERS.contains(entry.sort) && !absent.containsKey(entry)) {
                    try {
                        trial.invoke(null, pair.getKey());
                    } catch (InvocationTargetException thrown) {
                        absent.put(entry, thrown.getCause().toString());
                    }
                }
            }
        }
    }

    private void describe() throws IOException {
        StringBuilder text = new StringBuilder();
        for (Entry entry : entries) {
            String reason = absent.get(entry);
            if (reason == null) {
                text.append(entry.text.strip() + "\n");
            } else if (!entry.sort.equals("helper")) {
                text.append(entry.sort + " " + entry.name + " --absent "
                    + reason.replaceAll("(\\s|--)+", " ") + "\n");
            }
        }
        if (Files.exists(sources.resolve("syntax.rows"))) {
            text.append(Files.readString(sources.resolve("syntax.rows")));
        }
        Files.writeString(output.resolve("description"), text);
        Files.writeString(output.resolve("version"), Runtime.version().feature() + "\n");
    }
}
