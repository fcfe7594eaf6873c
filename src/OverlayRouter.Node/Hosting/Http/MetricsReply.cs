using Microsoft.AspNetCore.Http;
using Microsoft.Net.Http.Headers;
using OverlayRouter.Node.Metrics;
using Prometheus;

namespace OverlayRouter.Node.Hosting.Http;

/// <summary>The metrics over HTTP: OpenMetrics 1.0 for a scraper that prefers it, and otherwise Prometheus's text.</summary>
internal static class MetricsReply
{
    public static Task SendAsync(HttpContext context, NodeRegistry series, PacedWriter writer)
    {
        var (format, mediaType) = PrefersOpenMetrics(context.Request)
            ? (ExpositionFormat.OpenMetricsText, PrometheusConstants.OpenMetricsContentTypeWithVersionAndEncoding)
            : (ExpositionFormat.PrometheusText, PrometheusConstants.TextContentTypeWithVersionAndEncoding);
        context.Response.ContentType = mediaType;
        context.Response.Headers.Vary = HeaderNames.Accept;
        return writer.WriteAsync(series, context.Response.Body, format, context.RequestAborted);
    }

    private static bool PrefersOpenMetrics(HttpRequest request)
    {
        var preferred = MediaTypeHeaderValue.TryParseList(request.Headers.Accept, out var accepted)
            ? accepted.Where(type => type.Quality != 0 && (IsOpenMetrics(type) || Is(type, PrometheusConstants.TextContentType)))
                .MaxBy(type => type.Quality ?? 1)
            : null;
        return preferred is not null && IsOpenMetrics(preferred);
    }

    private static bool IsOpenMetrics(MediaTypeHeaderValue type) =>
        Is(type, PrometheusConstants.OpenMetricsContentType)
        && NameValueHeaderValue.Find(type.Parameters, "version")?.GetUnescapedValue().Value is null or "1.0.0";

    private static bool Is(MediaTypeHeaderValue type, string name) =>
        type.MediaType.Equals(name, StringComparison.OrdinalIgnoreCase);
}
