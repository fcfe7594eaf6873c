using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace OverlayRouter.Node.Hosting.Http;

/// <summary>Kestrel alone: a few fixed paths need none of the web host's routing, middleware or configuration.</summary>
internal sealed class HttpService : IHostedService, IDisposable
{
    private const int MaxConnections = 64;
    private const int MaxUnreadBytes = 64 * 1024;

    private readonly KestrelServer _server;
    private readonly HttpRoutes _routes;
    private ListenOptions _listener = null!;

    public HttpService(IPEndPoint endpoint, HttpRoutes routes, ILoggerFactory loggers)
    {
        var options = new KestrelServerOptions { AddServerHeader = false };
        options.Limits.MaxConcurrentConnections = MaxConnections;
        options.Limits.MaxRequestBodySize = 0;
        options.Listen(endpoint, listener =>
        {
            listener.Protocols = HttpProtocols.Http1;
            _listener = listener;
        });

        var transport = new SocketTransportOptions { MaxReadBufferSize = MaxUnreadBytes };
        _server = new(Options.Create(options), new SocketTransportFactory(Options.Create(transport), loggers), loggers);
        _routes = routes;
    }

    /// <summary>Once started, as bound.</summary>
    public IPEndPoint Endpoint => _listener.IPEndPoint!;

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        try
        {
            await _server.StartAsync(new Application(_routes), cancellationToken);
        }
        catch (Exception exception) when (exception.GetBaseException() is SocketException cause)
        {
            throw new IOException($"Cannot serve HTTP on {Endpoint}: {cause.Message}. Change 'http', or set it to off.", cause);
        }
    }

    // No answer is worth holding up a stop for, so connections are cut rather than drained.
    public Task StopAsync(CancellationToken cancellationToken) => _server.StopAsync(new CancellationToken(canceled: true));

    public void Dispose() => _server.Dispose();

    private sealed class Application(HttpRoutes routes) : IHttpApplication<HttpContext>
    {
        public HttpContext CreateContext(IFeatureCollection contextFeatures) => new DefaultHttpContext(contextFeatures);

        public Task ProcessRequestAsync(HttpContext context) => routes.AnswerAsync(context);

        public void DisposeContext(HttpContext context, Exception? exception)
        {
        }
    }
}
