using System.Runtime.CompilerServices;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Snapshots;

namespace OverlayRouter.DataPlane.Workers;

/// <summary>Copies the workers' state for another thread, a few peers in each turn, so that packets move in between.</summary>
internal static class SnapshotReader
{
    public const int PeersPerSlice = 64;

    /// <inheritdoc cref="IDataPlane.ReadPeersAsync"/>
    public static async IAsyncEnumerable<PeerSnapshot> ReadPeersAsync(
        IReadOnlyList<Worker> workers, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var lists = await Task.WhenAll(workers.Select(worker => worker.Mailbox.AskAsync(worker.ListPeers, cancellation)));
        var listed = lists.SelectMany((peers, worker) => peers.Select(peer => (Peer: peer, Worker: worker)));
        var ordered = workers.Count == 1 ? listed : listed.OrderBy(each => each.Peer.Name, StringComparer.Ordinal);
        foreach (var slice in ordered.Chunk(PeersPerSlice))
        {
            var taken = new PeerSnapshot?[slice.Length];
            await Task.WhenAll(slice.Index().GroupBy(each => each.Item.Worker).Select(part =>
            {
                var worker = workers[part.Key];
                return worker.Mailbox.AskAsync(Take, cancellation);

                bool Take()
                {
                    foreach (var (index, (peer, _)) in part)
                    {
                        taken[index] = worker.Snapshot(peer);
                    }

                    return true;
                }
            }));

            foreach (var peer in taken.OfType<PeerSnapshot>())
            {
                yield return peer;
            }
        }
    }

    public static async Task<IReadOnlyDictionary<DropReason, long>> ReadDropsAsync(
        IReadOnlyList<Worker> workers, CancellationToken cancellation)
    {
        var parts = await Task.WhenAll(workers.Select(worker => worker.Mailbox.AskAsync(worker.CountDrops, cancellation)));
        return parts[0].Keys.ToDictionary(reason => reason, reason => parts.Sum(part => part[reason]));
    }
}
