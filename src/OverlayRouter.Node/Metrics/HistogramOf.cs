using OverlayRouter.Control.Pricing;
using Prometheus;

namespace OverlayRouter.Node.Metrics;

/// <summary>
/// The library's histogram takes only observations. So what each bucket has gained since the last scrape is observed at its mean,
/// which gives the same counts and the same sum.
/// </summary>
internal sealed class HistogramOf<T>(string name, Func<T, DelayHistogram> read, string help) : Metric<T>
{
    // Dividing gives the label le="0.015", where multiplying by 1e-9 gives le="0.015000000000000001".
    private readonly double[] _bounds = [.. DelayHistogram.UpperBounds.Select(bound => bound.Nanoseconds / 1e9)];

    // Each bucket has a count and an exemplar there, and a count and a sum here.
    public override int SeriesBytes => base.SeriesBytes + 128 + (32 * (_bounds.Length + 1));

    public override Collector Register(IMetricFactory factory, string[] labelNames) =>
        factory.CreateHistogram(name, help, labelNames, new() { Buckets = _bounds, SuppressInitialValue = true });

    public override bool HasSeries(T subject) => true;

    public override IDisposable Update(Collector family, IDisposable? series, string[] labels, T subject)
    {
        var buckets = read(subject).Buckets;
        if (series is Series kept && kept.CatchUp(buckets, _bounds))
        {
            return kept;
        }

        series?.Dispose();
        var fresh = new Series(((Histogram)family).WithLabels(labels));
        fresh.CatchUp(buckets, _bounds);
        return fresh;
    }

    private sealed class Series(Histogram.Child child) : IDisposable
    {
        // Rounding stays far below this part of a sum.
        private const double Tolerance = 1e-9;

        // Null while the flow has had no packet, as most of a hub's never do.
        private DelayHistogram.Bucket[]? _observed;

        /// <summary>False if the buckets do not follow from those observed: a new peer or flow has an old one's name.</summary>
        public bool CatchUp(IReadOnlyList<DelayHistogram.Bucket> buckets, double[] bounds)
        {
            var sum = 0.0;
            for (var i = 0; i < buckets.Count; i++)
            {
                var (now, before) = (buckets[i], _observed?[i] ?? default);
                if (now.Count < before.Count)
                {
                    return false;
                }

                if (now.Count - before.Count is > 0 and var gained)
                {
                    // Rounding must not carry the mean over a bound.
                    var least = i > 0 ? Math.BitIncrement(bounds[i - 1]) : double.MinValue;
                    var most = i < bounds.Length ? bounds[i] : double.MaxValue;
                    child.Observe(Math.Clamp((now.TotalSeconds - before.TotalSeconds) / gained, least, most), gained);
                    (_observed ??= new DelayHistogram.Bucket[buckets.Count])[i] = now;
                }

                sum += now.TotalSeconds;
            }

            child.Publish();
            return Math.Abs(child.Sum - sum) <= Math.Abs(sum) * Tolerance;
        }

        public void Dispose() => child.Remove();
    }
}
