namespace OverlayRouter.Engine.Tests.Streams;

internal static class StreamAssertions
{
    public static void AssertRead(Application reader, long bytes) =>
        Assert.Equal((bytes, true, null), (reader.Read, reader.DrainedAt.HasValue, reader.Stream.Error));

    public static void AssertNothingLeft(Pair pair) => Assert.All(
        [pair.Dialler, pair.Listener],
        end => Assert.Equal((0, 0, 0), (end.Snapshot.Streams?.Open ?? 0, end.StoredBytes, end.Node.Router.StreamBytes)));
}
