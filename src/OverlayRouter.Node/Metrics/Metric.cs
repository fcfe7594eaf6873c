using Prometheus;

namespace OverlayRouter.Node.Metrics;

/// <summary>An entry of <see cref="MetricTable"/>.</summary>
internal abstract class Metric
{
    /// <summary>What the library keeps for a series at most, without the values of its labels.</summary>
    public virtual int SeriesBytes => 480;

    /// <summary>A new series must stay hidden until it has its value, since another scrape may be writing meanwhile.</summary>
    public abstract Collector Register(IMetricFactory factory, string[] labelNames);
}

/// <summary>Copies a value from a <typeparamref name="T"/> into a series, which prometheus-net calls a child.</summary>
internal abstract class Metric<T> : Metric
{
    public abstract bool HasSeries(T subject);

    /// <summary>Gives the series to pass next time, which is a new one if it must be. Disposing of a series removes it.</summary>
    public abstract IDisposable Update(Collector family, IDisposable? series, string[] labels, T subject);
}

internal sealed class GaugeOf<T>(string name, Func<T, double?> read, string help) : Metric<T>
{
    public override Collector Register(IMetricFactory factory, string[] labelNames) =>
        factory.CreateGauge(name, help, labelNames, new() { SuppressInitialValue = true });

    public override bool HasSeries(T subject) => read(subject) is not null;

    public override IDisposable Update(Collector family, IDisposable? series, string[] labels, T subject)
    {
        var child = (Gauge.Child?)series ?? ((Gauge)family).WithLabels(labels);
        child.Set(read(subject)!.Value);
        return child;
    }
}

internal sealed class CounterOf<T>(string name, Func<T, double?> read, string help) : Metric<T>
{
    public override Collector Register(IMetricFactory factory, string[] labelNames) =>
        factory.CreateCounter(name, help, labelNames, new() { SuppressInitialValue = true });

    public override bool HasSeries(T subject) => read(subject) is not null;

    public override IDisposable Update(Collector family, IDisposable? series, string[] labels, T subject)
    {
        var (child, total) = ((Counter.Child?)series, read(subject)!.Value);

        // A child cannot count down, but a new tunnel or flow with the name of an old one begins again.
        if (child is null || child.Value > total)
        {
            child?.Remove();
            child = ((Counter)family).WithLabels(labels);
        }

        child.IncTo(total);
        return child;
    }
}
