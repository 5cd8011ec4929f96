package gcvet;

import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;

/** The two pipes to gcvet. It reads a word at a time. */
final class Wire {
    final StringBuilder answer = new StringBuilder();
    private final InputStream commands = new FileInputStream("/dev/fd/3");
    private final OutputStream answers = new FileOutputStream("/dev/fd/4", true);
    private final byte[] buffer = new byte[1 << 14];
    private final StringBuilder word = new StringBuilder();
    private int next;
    private int end;
    private boolean lineEnded;

    Wire() throws IOException {
    }

    /** Ends the process when there are no more commands. */
    private int nextByte() throws IOException {
        if (next == end) {
            next = 0;
            end = commands.read(buffer);
            if (end < 0) {
                System.exit(0);
            }
        }
        return buffer[next++];
    }

    String word() throws IOException {
        word.setLength(0);
        int letter = nextByte();
        while (letter != ' ' && letter != '\n') {
            word.append((char) letter);
            letter = nextByte();
        }
        lineEnded = letter == '\n';
        return word.toString();
    }

    int number() throws IOException {
        return Integer.parseInt(word());
    }

    long wideNumber() throws IOException {
        return Long.parseLong(word());
    }

    boolean lineEnded() {
        return lineEnded;
    }

    /** Sends the answer so far, with this as the end of its last line. */
    void send(String text) throws IOException {
        answer.append(text).append('\n');
        answers.write(answer.toString().getBytes(StandardCharsets.UTF_8));
        answer.setLength(0);
    }
}
