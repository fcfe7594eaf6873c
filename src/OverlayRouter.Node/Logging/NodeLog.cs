using System.Globalization;
using Microsoft.Extensions.Logging;
using OverlayRouter.Configuration;
using Serilog;
using Serilog.Core;
using Serilog.Events;
using Serilog.Extensions.Logging;
using Serilog.Formatting;
using Serilog.Formatting.Compact;
using Serilog.Formatting.Display;

namespace OverlayRouter.Node.Logging;

/// <summary>The daemon's log. A thread of its own does the writing, so a stalled reader costs lines and never packets.</summary>
internal sealed class NodeLog : IAsyncDisposable
{
    /// <summary>Events that may wait to be written; later ones are discarded.</summary>
    public const int MaxBacklog = 4096;

    private const string TextTemplate = "{UtcTimestamp:yyyy-MM-ddTHH:mm:ss.fffZ} {Level:u3} {Message:l}{NewLine}{Exception}";

    private static readonly TimeSpan FlushTimeout = TimeSpan.FromSeconds(2);

    private readonly Logger _logger;

    public NodeLog(LogConfiguration configuration, TextWriter output, bool toJournal = false)
    {
        ITextFormatter formatter = configuration.Json
            ? new RenderedCompactJsonFormatter()
            : new MessageTemplateTextFormatter(TextTemplate, CultureInfo.InvariantCulture);
        var sink = new TextWriterSink(toJournal ? new JournalFormatter(formatter) : formatter, output);

        _logger = new LoggerConfiguration()
            .MinimumLevel.Is(LevelConvert.ToSerilogLevel(configuration.Level))
            // Kestrel warns of each client that it refuses, which would let any client flood the log.
            .MinimumLevel.Override("Microsoft", LogEventLevel.Error)
            // The host would repeat, with a stack trace, each failure that the daemon puts into words.
            .MinimumLevel.Override("Microsoft.Extensions.Hosting", LevelAlias.Off)
            .WriteTo.Async(sinks => sinks.Sink(sink), MaxBacklog, blockWhenFull: false)
            .CreateLogger();
        Loggers = new SerilogLoggerFactory(_logger);
    }

    public ILoggerFactory Loggers { get; }

    /// <summary>Writes what is waiting, but does not let a stalled reader keep the process alive.</summary>
    public async ValueTask DisposeAsync() =>
        await Task.Run(_logger.Dispose).WaitAsync(FlushTimeout).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
}

internal sealed class TextWriterSink(ITextFormatter formatter, TextWriter output) : ILogEventSink
{
    public void Emit(LogEvent logEvent)
    {
        // Standard error flushes on every write, and a formatter writes word by word.
        using var line = new StringWriter(CultureInfo.InvariantCulture);
        formatter.Format(logEvent, line);
        output.Write(line.ToString());
    }
}
