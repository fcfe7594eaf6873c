using CsCheck;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Tests.Packets;

public sealed class PacketStoreTests
{
    private static readonly byte[] Noise = [.. Enumerable.Range(0, 70_000).Select(index => (byte)(index % 251))];

    [Fact]
    public void A_borrower_is_exhausted_by_the_stores_own_limit()
    {
        var (store, held) = (new PacketStore(maxBytes: 2 * 1664), 0L);
        Assert.False(store.IsExhausted(held));

        store.Borrow(1500, ref held);

        Assert.True(store.IsExhausted(held));
    }

    [Fact]
    public void Packets_keep_their_bytes_and_accounts_add_up() =>
        Gen.Select(Gen.Int[0, 2], Gen.OneOf(Gen.Int[0, 2000], Gen.Int[0, 65_535]), Gen.Bool).Array[1, 100].Sample(steps =>
        {
            var (store, accounts) = (new PacketStore(), new long[3]);
            var lent = new Queue<(StoredPacket Packet, int Account, Range Source)>();
            foreach (var (index, (account, length, returnsOne)) in steps.Index())
            {
                var body = Noise.AsSpan(index, length);
                var packet = new OutboundPacket(FrameType.Ip, default, body[..(length / 3)], body[(length / 3)..]);
                lent.Enqueue((store.Borrow(packet, ref accounts[account])!, account, index..(index + length)));
                if (returnsOne)
                {
                    var oldest = lent.Dequeue();
                    Assert.True(oldest.Packet.Body.SequenceEqual(Noise.AsSpan(oldest.Source)));
                    store.Return(oldest.Packet, ref accounts[oldest.Account]);
                }

                Assert.Equal(accounts.Sum(), store.LentBytes);
                Assert.Equal(lent.Count == 0, store.LentBytes == 0);
            }
        });

    [Fact]
    public void Each_greedy_borrower_gets_half_of_what_is_left()
    {
        var (store, accounts) = (new PacketStore(), new long[4]);
        for (var i = 0; i < accounts.Length; i++)
        {
            Fill(store, 1500, ref accounts[i]);
            Assert.Equal(PacketStore.MaxBytes >> (i + 1), accounts[i], tolerance: 2000.0);
        }
    }

    [Theory]
    [InlineData(100)]
    [InlineData(1500)]
    [InlineData(9000)]
    [InlineData(65_000)]
    public void Packets_of_any_size_are_used_again_even_after_a_flood_of_another_size(int length)
    {
        var (store, accounts) = (new PacketStore(), new long[20]);
        var flood = accounts.Select((_, i) => Fill(store, length == 100 ? 1500 : 100, ref accounts[i])).ToList();
        foreach (var (i, packets) in flood.Index())
        {
            packets.ForEach(packet => store.Return(packet, ref accounts[i]));
        }

        var first = Fill(store, length, ref accounts[0]);
        first.ForEach(packet => store.Return(packet, ref accounts[0]));

        Assert.True(first.ToHashSet().SetEquals(Fill(store, length, ref accounts[0])));
    }

    private static List<StoredPacket> Fill(PacketStore store, int length, ref long account)
    {
        List<StoredPacket> lent = [];
        while (store.Borrow(new OutboundPacket(FrameType.Ip, default, Noise.AsSpan(0, length), []), ref account) is { } stored)
        {
            lent.Add(stored);
        }

        return lent;
    }
}
