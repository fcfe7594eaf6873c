using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Tests.Fixtures;

/// <summary>Writes Source and Repair frames as docs/protocol.md describes them, without the engine's code.</summary>
/// <param name="Start">The number of the packet with index zero.</param>
/// <param name="LengthOf">The length of the Numbered body with an index, which must be at least 9.</param>
internal sealed record CodedFlow(uint Start, Func<int, int> LengthOf)
{
    private static readonly byte[] Powers = PowersOfTwo();
    private static readonly int[] Logarithms = [.. Enumerable.Range(0, 256).Select(value => Array.IndexOf(Powers, (byte)value))];

    public static Duration Lifetime => Duration.FromMilliseconds(100);

    public byte Flow { get; init; }

    public static byte Times(byte a, byte b) => a == 0 || b == 0 ? (byte)0 : Powers[(Logarithms[a] + Logarithms[b]) % 255];

    public static byte Inverse(byte a) => Powers[(255 - Logarithms[a]) % 255];

    public static int IndexOf(ReadOnlySpan<byte> body) => BitConverter.ToInt32(body);

    /// <summary>It starts with its index. Every third ends in zeros, which must not pass for padding.</summary>
    public byte[] Body(int index)
    {
        var body = new byte[LengthOf(index)];
        new Random(index).NextBytes(body.AsSpan(..^(index % 3 == 0 ? 4 : 0)));
        BitConverter.TryWriteBytes(body, index);
        return body;
    }

    public byte Coefficient(byte key, int index) => Inverse((byte)((key | 128) ^ ((Start + (uint)index) % 128)));

    public CodedFrame Source(int index) => new(FrameType.Source, [.. Head(index), .. Body(index)], index, Count: 1, Key: 0);

    public CodedFrame Repair(int first, int count, byte key)
    {
        var sum = new byte[2 + Enumerable.Range(first, count).Max(LengthOf)];
        foreach (var index in Enumerable.Range(first, count))
        {
            var (body, coefficient) = (Body(index), Coefficient(key, index));
            byte[] symbol = [(byte)(body.Length >> 8), (byte)body.Length, .. body];
            for (var i = 0; i < symbol.Length; i++)
            {
                sum[i] ^= Times(coefficient, symbol[i]);
            }
        }

        return new(FrameType.Repair, [.. Head(first), (byte)count, key, .. sum], first, count, key);
    }

    private static byte[] PowersOfTwo()
    {
        var powers = new byte[255];
        for (int i = 0, power = 1; i < powers.Length; i++, power = power < 128 ? power * 2 : (power * 2) ^ 0x11D)
        {
            powers[i] = (byte)power;
        }

        return powers;
    }

    private byte[] Head(int index)
    {
        var (number, units) = (Start + (uint)index, (byte)(Lifetime.Milliseconds / 4));
        return [Flow, (byte)(number >> 24), (byte)(number >> 16), (byte)(number >> 8), (byte)number, units];
    }
}

/// <summary>A frame's body, and the indices of the packets that it covers.</summary>
internal sealed record CodedFrame(FrameType Type, byte[] Bytes, int First, int Count, byte Key);
