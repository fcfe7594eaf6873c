using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Tests.Chaos;

/// <summary>Everything that can go wrong, at once and at random, with traffic in both directions.</summary>
public sealed class ChaosTests
{
    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 16)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Nothing_is_delivered_twice_or_altered_no_nonce_repeats_and_the_pair_recovers(int seed)
    {
        var storm = new Storm(seed, losesPackets: true);
        storm.Rage(spells: 60);
        storm.Calm();

        foreach (var (sender, receiver) in storm.Directions)
        {
            Assert.DoesNotContain(-1, receiver.Order);
            Assert.Distinct(receiver.Order);
            Assert.NotEmpty(receiver.Order);
            Assert.Equal(0, sender.StoredBytes);
            Assert.All(sender.Tunnels, tunnel => Assert.Equal((true, 0), (tunnel.IsUp, tunnel.InFlight)));
            Assert.Equal(0, storm.Pair.Measure(0.5, Seconds(1), sender).Lost);

            // A session's index names its key.
            var data = sender.Wire.Where(sent => sent.Bytes[0] == (byte)PacketType.Data);
            Assert.Distinct(data.Select(sent => DataHeader.Read(sent.Bytes)));
        }
    }

    /// <summary><see cref="ConservationTests"/> keeps the same books where links lose packets and a node restarts.</summary>
    [Theory]
    [MemberData(nameof(Seeds))]
    public void Over_links_that_lose_nothing_every_packet_is_delivered_or_counted_by_its_sender(int seed)
    {
        var storm = new Storm(seed, losesPackets: false);
        storm.Rage(spells: 40);
        storm.Calm();

        DropReason[] refusals = [DropReason.Congestion, DropReason.QueueFull, DropReason.Deadline, DropReason.NoTunnel];
        foreach (var (sender, receiver) in storm.Directions)
        {
            Assert.Equal(sender.Sent, receiver.Order.Count + refusals.Sum(reason => sender.Drops[reason]));
        }
    }
}
