// The source of schema-1.bin. It has every kind of declaration, type and value that a schema keeps.
package stored;

import android.os.PersistableBundle;

@Descriptor("other.Name") @SensitiveData @VintfStability
interface T {
    const String NAME = "name";
    const int COUNT = -3;
    @Backing(type="long") enum Mode { OFF, ON = 1L << 40 }
    union Either { int number = 4; @nullable String[] words; }
    @FixedSize
    parcelable Numbers {
        boolean flag = true;
        byte small = -2;
        char letter = 'x';
        long large = 5000000000;
        float[2] gains = {1.5f, 2.0f};
        double real = 0.25;
    }
    parcelable Pair<A> { A first; Mode mode = Mode.ON; Either.Tag tag; }
    parcelable Node { @nullable(heap=true) Node next; ParcelableHolder more; }

    Pair<Either> get(in List<Node> nodes, out byte[2][3] grid, inout Numbers numbers, T peer) = 7;
    oneway void fire(@utf8InCpp String text, IBinder token) = 0;
    @EnforcePermission(allOf={"READ", "WRITE"})
    void pass(in ParcelFileDescriptor file, in FileDescriptor raw) = 1;
    @EnforcePermission(anyOf={"READ", "WRITE"})
    void set(in PersistableBundle settings) = 2;
}
