package features;

import android.os.PersistableBundle;
import features.IVault;
import features.Label;
import features.Settings;
import features.Unknown;

/** Types that the conformance interfaces lack. */
parcelable Shapes {
    parcelable Box<T> { T value; int version = 2; }
    parcelable Page<T, Unused> { T[] items; @nullable String title; Box<T> first; }
    union Either<A, B> { A left; B[] right; }
    parcelable Chain { int value; @nullable(heap=true) Chain next; }
    parcelable Tree { String name; Tree[] children; }
    union Expression { int number; @nullable(heap=true) Expression negated; }
    parcelable Peers { IBinder binder; IVault vault; IBinder[2] pair; @nullable IBinder[2] maybe; IVault[] all; }
    union Peer { IVault vault; IBinder binder; IBinder[2] pair; }
    parcelable Files { ParcelFileDescriptor one; FileDescriptor raw; @nullable ParcelFileDescriptor[] many; }
    parcelable Open { PersistableBundle[] bundles; ParcelableHolder holder; }
    parcelable Defaults {
        byte[] bytes = {-1, 2};
        byte[2] fixed = {-128, 127};
        @nullable String text = "text";
        @nullable String[] texts = {"a"};
        @nullable byte[] none = {};
        int[2][2] matrix = {{1, 2}, {3, 4}};
        long lowest = -9223372036854775807 - 1;
        double[] reals = {1e300, -0.0};
        float huge = 3e38f;
        byte[33][34] large;
        int[0] empty;
    }
    /** More neighbours of a fixed size than one tuple holds, on both sides of one that is not. */
    parcelable Wide {
        int a = 1; int b = 2; int c = 3; int d = 4; int e = 5; int f = 6; int g = 7;
        int h = 8; int i = 9; int j = 10; int k = 11; int l = 12; byte m = -13;
        String text = "x";
        long n = 14; byte[3] o = {1, 2, 3}; boolean p = true;
    }
    @RustDerive(Ord=true, Hash=true)
    parcelable Key { String name; int[] path; @nullable IBinder owner; }
    /** A float has no total order, so `Eq` is left out. */
    @RustDerive(Eq=true, PartialOrd=true)
    parcelable Real { float value; }
    @FixedSize
    union Small { byte[3] bytes = {0, 0, 0}; long big; }
    parcelable Custom { Settings settings; Label[] labels; @nullable Unknown unknown; }
}
