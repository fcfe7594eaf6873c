using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace OverlayRouter.Engine.Coding;

/// <summary>GF(256) with the polynomial of RFC 8681. Addition is exclusive or.</summary>
internal static class GaloisField
{
    private const int Polynomial = 0x11D;
    private const int Nibbles = 16;

    // For each factor, its products with every low nibble and then with every high one.
    private static readonly byte[] Products =
    [
        .. from factor in Enumerable.Range(0, 256)
           from place in Enumerable.Range(0, 2 * Nibbles)
           select LongMultiply(factor, place < Nibbles ? place : (place - Nibbles) << 4),
    ];

    private static readonly byte[] Inverses =
    [
        .. from a in Enumerable.Range(0, 256)
           select (byte)Enumerable.Range(0, 256).FirstOrDefault(b => Multiply((byte)a, (byte)b) == 1),
    ];

    public static byte Multiply(byte a, byte b) =>
        (byte)(Products[(a * 2 * Nibbles) + (b & 15)] ^ Products[(a * 2 * Nibbles) + Nibbles + (b >> 4)]);

    public static byte Inverse(byte a) => Inverses[a];

    /// <summary>Adding a multiple of itself scales a row, since addition is its own inverse.</summary>
    public static void Scale(Span<byte> row, byte factor) => AddMultiple(row, row, (byte)(factor ^ 1));

    /// <summary>Adds a multiple of a row to the start of another, with SSSE3 or NEON where there is one.</summary>
    public static void AddMultiple(Span<byte> sum, ReadOnlySpan<byte> row, byte factor)
    {
        var hasLookup = Ssse3.IsSupported || AdvSimd.Arm64.IsSupported;
        var sums = MemoryMarshal.Cast<byte, Vector128<byte>>(hasLookup ? sum[..row.Length] : []);
        var terms = MemoryMarshal.Cast<byte, Vector128<byte>>(row)[..sums.Length];
        var low = Vector128.Create(Products, factor * 2 * Nibbles);
        var high = Vector128.Create(Products, (factor * 2 * Nibbles) + Nibbles);
        for (var i = 0; i < sums.Length; i++)
        {
            sums[i] ^= Lookup(low, terms[i] & Vector128.Create((byte)15)) ^ Lookup(high, terms[i] >>> 4);
        }

        var done = sums.Length * Vector128<byte>.Count;
        AddMultiplePortably(sum[done..], row[done..], factor);
    }

    public static void AddMultiplePortably(Span<byte> sum, ReadOnlySpan<byte> row, byte factor)
    {
        for (var i = 0; i < row.Length; i++)
        {
            sum[i] ^= Multiply(factor, row[i]);
        }
    }

    // Native AOT compiles Vector128.ShuffleNative for x64 to a loop over the bytes.
    private static Vector128<byte> Lookup(Vector128<byte> table, Vector128<byte> indices) =>
        Ssse3.IsSupported ? Ssse3.Shuffle(table, indices) : AdvSimd.Arm64.VectorTableLookup(table, indices);

    private static byte LongMultiply(int a, int b)
    {
        var product = 0;
        for (; b > 0; b >>= 1)
        {
            product ^= (b & 1) * a;
            a = (a << 1) ^ ((a >> 7) * Polynomial);
        }

        return (byte)product;
    }
}
