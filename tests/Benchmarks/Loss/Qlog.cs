using System.Text.Json;
using OverlayRouter.Benchmarks.Bulk;

namespace OverlayRouter.Benchmarks.Loss;

/// <summary>Follows the log of one connection while ngtcp2's server writes it into a folder, one event to a line.</summary>
internal sealed class Qlog(string folder) : IDisposable
{
    private StreamReader? _reader;
    private string _unfinished = "";
    private string? _metrics;
    private long _lost;

    public string Folder => folder;

    /// <summary>QUIC sends no packet twice, so those that it declared lost stand for retransmissions.</summary>
    public StreamReading? Read(long deliveredBytes)
    {
        _reader ??= Directory.GetFiles(folder) is [var file, ..] ? new StreamReader(file) : null;
        var events = (_unfinished + _reader?.ReadToEnd()).Split('\n');
        _unfinished = events[^1];
        _lost += Named("recovery:packet_lost").Count();
        _metrics = Named("recovery:metrics_updated").LastOrDefault() ?? _metrics;
        if (_metrics is null)
        {
            return null;
        }

        using var json = JsonDocument.Parse(_metrics.TrimStart('\x1e'));
        var data = json.RootElement.GetProperty("data");
        var (window, roundTrip) = (data.GetProperty("congestion_window"), data.GetProperty("smoothed_rtt"));
        return new StreamReading(deliveredBytes, _lost, window.GetInt64(), roundTrip.GetDouble());

        IEnumerable<string> Named(string name) => events[..^1].Where(line => line.Contains(name, StringComparison.Ordinal));
    }

    public void Dispose() => _reader?.Dispose();
}
