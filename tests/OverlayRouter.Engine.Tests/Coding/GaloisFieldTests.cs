using OverlayRouter.Engine.Coding;

namespace OverlayRouter.Engine.Tests.Coding;

public sealed class GaloisFieldTests
{
    private static readonly byte[] Elements = [.. Enumerable.Range(0, 256).Select(value => (byte)value)];

    [Fact]
    public void The_powers_of_two_are_those_of_the_polynomial()
    {
        byte[] known = [1, 2, 4, 8, 16, 32, 64, 128, 29, 58, 116, 232, 205, 135, 19, 38, 76, 152, 45, 90, 180, 117, 234, 201];

        Assert.Equal(known[1..], known[..^1].Select(power => GaloisField.Multiply(power, 2)));
        Assert.Equal((142, 244, 1), (GaloisField.Inverse(2), GaloisField.Inverse(3), GaloisField.Inverse(1)));
    }

    [Fact]
    public void Every_product_and_inverse_equals_that_by_logarithms()
    {
        Assert.All(Elements, a => Assert.Equal(
            Elements.Select(b => CodedFlow.Times(a, b)), Elements.Select(b => GaloisField.Multiply(a, b))));
        Assert.Equal(Elements[1..].Select(CodedFlow.Inverse), Elements[1..].Select(GaloisField.Inverse));
    }

    [Fact]
    public void The_vector_path_equals_the_portable_one_for_every_factor_at_any_length_and_alignment()
    {
        var random = new Random(1);
        int[] lengths = [.. Enumerable.Range(0, 35), 63, 64, 65, 255, 1399, Symbols.MaxLength - 1, Symbols.MaxLength];
        foreach (var (factor, length) in Elements.SelectMany(_ => lengths, (factor, length) => (factor, length)))
        {
            var (row, sum, from, to) = (new byte[length + 16], new byte[length + 48], random.Next(16), random.Next(16));
            random.NextBytes(row);
            random.NextBytes(sum);
            var (expected, scaled) = (sum.ToArray(), row.ToArray());

            GaloisField.AddMultiplePortably(expected.AsSpan(to), row.AsSpan(from, length), factor);
            GaloisField.AddMultiple(sum.AsSpan(to), row.AsSpan(from, length), factor);
            GaloisField.Scale(scaled, factor);

            Assert.True(expected.AsSpan().SequenceEqual(sum), $"adding {length} bytes times {factor}");
            Assert.True(row.Select(each => CodedFlow.Times(factor, each)).SequenceEqual(scaled), $"scaling by {factor}");
        }
    }
}
