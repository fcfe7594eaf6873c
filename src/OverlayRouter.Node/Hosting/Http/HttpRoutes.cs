using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Hosting;
using OverlayRouter.DataPlane;
using OverlayRouter.Node.Metrics;
using OverlayRouter.Node.Status.Page;

namespace OverlayRouter.Node.Hosting.Http;

/// <summary>What a node answers over HTTP. Nothing here changes the node.</summary>
internal sealed class HttpRoutes(
    IDataPlane dataPlane,
    MetricsSource metrics,
    PacedWriter writer,
    PageSource page,
    IHostApplicationLifetime lifetime,
    TimeProvider time)
{
    /// <summary>Each takes processor time, and a connection until its client has read it.</summary>
    public const int MaxScrapes = 8;

    private static readonly TimeSpan LoopTimeout = TimeSpan.FromSeconds(2);

    /// <summary>The first scrape of a large hub makes all its series, which takes longer than a loop has to answer.</summary>
    private static readonly TimeSpan ReadingTimeout = TimeSpan.FromSeconds(30);

    private int _scrapes;

    public Task AnswerAsync(HttpContext context)
    {
        if (!HttpMethods.IsGet(context.Request.Method) && !HttpMethods.IsHead(context.Request.Method))
        {
            context.Response.Headers.Allow = "GET, HEAD";
            return ReplyAsync(context, StatusCodes.Status405MethodNotAllowed, "only GET and HEAD are allowed");
        }

        return context.Request.Path.Value switch
        {
            "/metrics" => ScrapeAsync(context),
            "/healthz" => CheckHealthAsync(context),
            "/readyz" => CheckReadinessAsync(context),
            PageReplies.FiguresPath when DnsRebinding.IsSuspected(context) =>
                ReplyAsync(context, StatusCodes.Status403Forbidden, "on loopback, the Host must be localhost or an IP address"),
            PageReplies.FiguresPath => ShowFiguresAsync(context),
            { } path when PageReplies.HasFile(path) => PageReplies.SendFileAsync(context, path),
            _ => ReplyAsync(context, StatusCodes.Status404NotFound, "not found; try /, /metrics, /healthz or /readyz"),
        };
    }

    private async Task ScrapeAsync(HttpContext context)
    {
        try
        {
            await (Interlocked.Increment(ref _scrapes) > MaxScrapes
                ? RefuseAsync(context, $"more than {MaxScrapes} scrapes at once")
                : AskAsync(context, LoopTimeout, dataPlane.PingAsync, _ => ExportAsync(context)));
        }
        finally
        {
            Interlocked.Decrement(ref _scrapes);
        }
    }

    private Task ExportAsync(HttpContext context) => AskAsync(
        context, ReadingTimeout, metrics.ReadAsync, async series => await MetricsReply.SendAsync(context, await series, writer));

    private Task ShowFiguresAsync(HttpContext context) => AskAsync(
        context, LoopTimeout, page.ReadAsync, async figures => await PageReplies.SendFiguresAsync(context, await figures));

    private Task CheckHealthAsync(HttpContext context) =>
        AskAsync(context, LoopTimeout, dataPlane.PingAsync, _ => ReplyAsync(context, StatusCodes.Status200OK, "ok"));

    // Tunnels have no say: a hub that got no traffic until a peer had connected would wait for ever.
    private Task CheckReadinessAsync(HttpContext context) => lifetime switch
    {
        { ApplicationStopping.IsCancellationRequested: true } => RefuseAsync(context, "stopping"),
        { ApplicationStarted.IsCancellationRequested: false } => RefuseAsync(context, "starting"),
        _ => CheckHealthAsync(context),
    };

    private async Task AskAsync<TAnswer>(
        HttpContext context, TimeSpan limit, Func<CancellationToken, TAnswer> ask, Func<TAnswer, Task> reply)
        where TAnswer : Task
    {
        using var timeout = new CancellationTokenSource(limit, time);
        var answer = ask(timeout.Token);

        // A loop that is late and one that has died get the same answer; the daemon logs the cause of a death.
        await answer.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await (answer switch
        {
            { IsCompletedSuccessfully: true } => reply(answer),
            { Exception.InnerException: InsufficientMemoryException refusal } => RefuseAsync(context, refusal.Message),
            _ => RefuseAsync(context, "the packet loop does not answer"),
        });
    }

    private static Task RefuseAsync(HttpContext context, string reason) =>
        ReplyAsync(context, StatusCodes.Status503ServiceUnavailable, reason);

    private static Task ReplyAsync(HttpContext context, int status, string text)
    {
        context.Response.StatusCode = status;
        context.Response.ContentType = "text/plain; charset=utf-8";
        return context.Response.WriteAsync($"{text}\n");
    }
}
