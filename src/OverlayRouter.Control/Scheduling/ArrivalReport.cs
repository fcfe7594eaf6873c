namespace OverlayRouter.Control.Scheduling;

/// <summary>What the receiver tells the sender. It is plain data, to be carried in any encoding.</summary>
/// <param name="WrittenAt">On the receiver's clock.</param>
/// <param name="Tunnels">Those with something to tell.</param>
public sealed record ArrivalReport(TimeSpan WrittenAt, IReadOnlyList<TunnelArrivals> Tunnels);

/// <summary>One tunnel's part of a report.</summary>
/// <param name="Tunnel">Its number.</param>
/// <param name="Total">How many packets have ever arrived on it.</param>
/// <param name="Latest">The last of those, in order of arrival.</param>
public sealed record TunnelArrivals(int Tunnel, long Total, IReadOnlyList<Arrival> Latest);

/// <summary>Packets with consecutive numbers that arrived together.</summary>
/// <param name="Sequence">Of the first.</param>
/// <param name="Count">At least one.</param>
/// <param name="At">On the receiver's clock.</param>
public readonly record struct Arrival(long Sequence, int Count, TimeSpan At);

/// <summary>What a packet must carry to the <see cref="ArrivalRecorder"/>.</summary>
/// <param name="Tunnel">The one to send it on.</param>
/// <param name="Sequence">Its number on that tunnel, from zero.</param>
public readonly record struct PacketStamp(int Tunnel, long Sequence);
