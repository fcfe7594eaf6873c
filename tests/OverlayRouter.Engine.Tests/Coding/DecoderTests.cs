using CsCheck;
using OverlayRouter.Engine.Coding;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Tests.Coding;

public sealed class DecoderTests
{
    private const int Longest = Symbols.MaxLength - Symbols.PrefixLength;

    private static readonly CodedFlow Plain = new(Start: 0, _ => 100);

    // Numbers wrap, and so does their difference from zero as a signed number.
    private static readonly Gen<uint> Starts =
        Gen.OneOf(Gen.UInt, Gen.UInt[uint.MaxValue - 60, uint.MaxValue], Gen.UInt[int.MaxValue - 60, int.MaxValue]);

    // A symbol of 256 bytes is the longest in the store's smallest size.
    private static readonly Gen<int> Lengths = Gen.Frequency(
        (30, Gen.Int[Numbering.Length, 60]), (8, Gen.Int[250, 260]), (2, Gen.Int[1300, 1600]), (1, Gen.Const(Longest)));

    private static readonly Gen<CodedFlow> Flows =
        Gen.Select(Starts, Lengths.Array[1, 40], (start, lengths) => new CodedFlow(start, i => lengths[i % lengths.Length]));

    private static readonly Gen<int> StoreSizes = Gen.OneOfConst(0, 1000, 6000, 12_000, 40_000, PacketStore.MaxBytes);

    private static readonly Gen<Random> Randoms = Gen.Int.Select(seed => new Random(seed));

    [Fact]
    public void A_packet_is_restored_exactly_when_what_has_arrived_determines_it() =>
        Gen.Select(Flows, Gen.Int[1, 40], Randoms).Sample((flow, packets, random) =>
        {
            var sources = Enumerable.Range(0, random.Next(packets + 1)).Select(_ => flow.Source(random.Next(packets)));
            var repairs = Enumerable.Range(0, random.Next(2 * packets)).Select(_ => random.Next(packets))
                .Select(first => flow.Repair(first, random.Next(packets - first) + 1, (byte)random.Next(256)));
            CodedFrame[] frames = [.. sources, .. repairs];
            random.Shuffle(frames);
            var (sink, rows) = (new Sink(), new List<byte[]>());

            foreach (var frame in frames)
            {
                sink.Add(flow, frame);
                rows.Add([.. Enumerable.Range(0, packets).Select(index =>
                    index >= frame.First && index < frame.First + frame.Count ? flow.Coefficient(frame.Key, index) : (byte)0)]);

                Assert.Equal(Determined(rows), sink.Known.Order());
            }

            sink.AssertGivesAllBack();
        });

    [Fact]
    public void Any_repairs_of_a_window_restore_as_many_of_its_packets_in_any_order() =>
        Gen.Select(Flows, Gen.OneOf(Gen.Int[1, 128], Gen.Const(128)), Randoms).Sample(
            (flow, packets, random) =>
            {
                var lost = Math.Min(FlowDecoder.MaxEquations, random.Next(packets) + 1);
                var (indices, keys) = (Enumerable.Range(0, packets).ToArray(), Enumerable.Range(random.Next(256), 128).ToArray());
                random.Shuffle(indices);
                random.Shuffle(keys);
                CodedFrame[] frames =
                [
                    .. indices[lost..].Select(flow.Source),
                    .. keys[..lost].Select(key => flow.Repair(0, packets, (byte)key)),
                ];
                random.Shuffle(frames);
                var sink = new Sink();

                Array.ForEach(frames, frame => sink.Add(flow, frame));

                Assert.Equal(packets, sink.Known.Count);
            },
            iter: 40);

    [Fact]
    public void No_delay_jump_or_lack_of_memory_gives_wrong_bytes_or_a_packet_twice_or_keeps_memory() =>
        Gen.Select(Flows, StoreSizes, Randoms).Sample((flow, bytes, random) =>
        {
            var (sink, newest) = (new Sink(bytes), 0);
            for (var step = 0; step < 400; step++)
            {
                newest += random.Next(100) == 0 ? random.Next(2 * FlowDecoder.Window) : random.Next(2);
                sink.Wait(random.Next(30) == 0 ? CodedFlow.Lifetime : Ms(random.Next(3)));
                var first = Math.Max(0, newest - random.Next(random.Next(20) == 0 ? 2 * FlowDecoder.Window : 6));
                var count = random.Next(2) * random.Next(1, 5);

                sink.Add(flow, count == 0 ? flow.Source(first) : flow.Repair(first, count, (byte)step));

                Assert.InRange(sink.Store.LentBytes, 0, bytes);
            }

            sink.AssertGivesAllBack();
        });

    [Theory]
    [InlineData(FlowDecoder.Window - 1, true)]
    [InlineData(FlowDecoder.Window, false)]
    public void A_repair_reaches_back_as_far_as_the_window(int later, bool isRestored)
    {
        var sink = new Sink();
        Enumerable.Range(1, later).ToList().ForEach(index => sink.Add(Plain, Plain.Source(index)));

        sink.Add(Plain, Plain.Repair(0, 1, key: 0));

        Assert.Equal(isRestored, sink.Known.Contains(0));
    }

    [Theory]
    [InlineData(FlowDecoder.MaxEquations, true)]
    [InlineData(FlowDecoder.MaxEquations + 1, false)]
    public void Past_the_limit_of_equations_the_oldest_is_forgotten(int pairs, bool isRestored)
    {
        var sink = new Sink();
        Enumerable.Range(0, pairs).ToList().ForEach(pair => sink.Add(Plain, Plain.Repair(2 * pair, 2, key: 0)));

        sink.Add(Plain, Plain.Source(0));
        sink.Add(Plain, Plain.Source(2));

        Assert.Equal((isRestored, true), (sink.Known.Contains(1), sink.Known.Contains(3)));
    }

    [Fact]
    public void All_flows_of_a_peer_together_leave_half_of_the_store_to_others()
    {
        const int Bytes = 200_000;
        var sink = new Sink(Bytes);

        for (var index = 0; index < 100 * Limits.Flows; index++)
        {
            var flow = Plain with { Flow = (byte)(index / 100) };
            sink.Add(flow, flow.Source(index));
        }

        Assert.InRange(sink.Store.LentBytes, Bytes * 0.45, Bytes * 0.51);
        sink.AssertGivesAllBack();
    }

    [Fact]
    public void A_repair_that_waits_is_charged_for_its_coefficients()
    {
        var sink = new Sink();

        sink.Add(Plain, Plain.Repair(0, 2, key: 0));

        Assert.InRange(sink.Store.LentBytes, FlowDecoder.Window + 100, 3 * FlowDecoder.Window);
    }

    [Fact]
    public void After_a_restart_the_numbers_may_start_again()
    {
        var sink = new Sink();
        sink.Add(Plain, Plain.Source(5000));

        sink.Decoders.Restart();

        Assert.Equal(0, sink.Store.LentBytes);
        sink.Add(Plain, Plain.Repair(0, 1, key: 0));
        Assert.Contains(0, sink.Known);
    }

    [Theory]
    [InlineData("Source", 0, 0, 0)]
    [InlineData("Source", 0, 0, SourceHead.Length + Numbering.Length - 1)]
    [InlineData("Source", 0, 0, SourceHead.Length + Longest + 1)]
    [InlineData("Source", 32, 0, 100)]
    [InlineData("Repair", 0, 1, RepairHead.Length - 1)]
    [InlineData("Repair", 0, 1, RepairHead.Length + Symbols.Overhead - 1)]
    [InlineData("Repair", 0, 1, RepairHead.Length + Symbols.MaxLength + 1)]
    [InlineData("Repair", 32, 1, 100)]
    [InlineData("Repair", 0, 0, 100)]
    [InlineData("Repair", 0, 129, 100)]
    public void A_frame_outside_the_limits_is_malformed(string type, byte flow, byte count, int length)
    {
        Span<byte> body = [flow, 0, 0, 0, 0, 25, count, .. new byte[length]];
        body = body[..length];

        Assert.Null(new Decoders(new PacketStore()).Add(default, Enum.Parse<FrameType>(type), ref body));
    }

    [Fact]
    public void A_sum_that_is_no_packet_restores_nothing()
    {
        var (sink, repair) = (new Sink(), Plain.Repair(0, 1, key: 0));
        byte[] zeros = [.. repair.Bytes[..RepairHead.Length], .. new byte[50]];

        sink.Add(Plain, repair with { Bytes = zeros });
        sink.Add(Plain, repair with { Bytes = repair.Bytes[..^1] });
        sink.Add(Plain, repair with { Bytes = [.. repair.Bytes, 1] });

        Assert.Empty(sink.Known);
        Assert.Equal(0, sink.Store.LentBytes);
    }

    /// <summary>Brings the rows to reduced echelon form, where a packet that they determine has a row to itself.</summary>
    private static IEnumerable<int> Determined(List<byte[]> rows)
    {
        foreach (var row in rows)
        {
            var pivot = Array.FindIndex(row, value => value != 0);
            foreach (var other in rows.Where(other => pivot >= 0 && other != row && other[pivot] != 0))
            {
                var factor = CodedFlow.Times(other[pivot], CodedFlow.Inverse(row[pivot]));
                for (var i = 0; i < row.Length; i++)
                {
                    other[i] ^= CodedFlow.Times(factor, row[i]);
                }
            }
        }

        var lone = rows.Where(row => row.Count(value => value != 0) == 1);
        return lone.Select(row => row.AsSpan().IndexOfAnyExcept((byte)0)).Order();
    }

    /// <summary>Requires of every restored packet that it is exact and new.</summary>
    private sealed class Sink
    {
        private Instant _now;

        public Sink(int bytes = PacketStore.MaxBytes) => Decoders = new(Store = new(bytes));

        public PacketStore Store { get; }

        public Decoders Decoders { get; }

        public HashSet<int> Known { get; } = [];

        public void Add(CodedFlow flow, CodedFrame frame)
        {
            Span<byte> body = [.. frame.Bytes];
            var decoder = Decoders.Add(_now, frame.Type, ref body)!;
            if (frame.Type == FrameType.Source)
            {
                Assert.True(body.SequenceEqual(flow.Body(frame.First)));
                Known.Add(frame.First);
            }

            while (decoder.TryTakeRestored(out var restored))
            {
                var index = CodedFlow.IndexOf(restored);
                Assert.True(restored.SequenceEqual(flow.Body(index)), $"Packet {index} is altered.");
                Assert.True(Known.Add(index), $"Packet {index} came twice.");
            }
        }

        public void Wait(Duration time)
        {
            _now += time;
            if (Decoders.DueAt <= _now)
            {
                Decoders.Expire(_now);
            }
        }

        public void AssertGivesAllBack()
        {
            Wait(CodedFlow.Lifetime);
            Assert.Equal((0, Instant.Never), (Store.LentBytes, Decoders.DueAt));
        }
    }
}
