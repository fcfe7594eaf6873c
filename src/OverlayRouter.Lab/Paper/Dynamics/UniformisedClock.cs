using OverlayRouter.Lab.Paper.Model;

namespace OverlayRouter.Lab.Paper.Dynamics;

/// <summary>Each step is one event, drawn by its rate. Steps are given their mean length, which changes no average.</summary>
internal sealed class UniformisedClock : IClock
{
    private readonly PacketTraffic _traffic;
    private readonly Random _random;
    private readonly Flow[] _flows;
    private readonly int[] _links;
    private readonly double[] _flowRates;
    private readonly DiscreteDistribution _events;

    public UniformisedClock(PacketTraffic traffic, Random random)
    {
        var (layout, links) = (traffic.Layout, traffic.Layout.Network.Links);
        (_traffic, _random, _flows) = (traffic, random, [.. layout.Network.Flows]);
        _links = [.. Enumerable.Range(0, links.Count).Where(link => layout.OfLink[link].Length > 0)];
        _flowRates =
            [.. _flows.Select(flow => flow.Phases.Max(phase => phase.Rate + (flow.Phases.Count > 1 ? 1 / phase.Lasts : 0)))];
        _events = new DiscreteDistribution([.. _flowRates, .. _links.Select(link => links[link].Rate)]);
    }

    public void Step()
    {
        var drawn = _events.Draw(_random);
        _traffic.EndStep(drawn < _flows.Length ? Arrive(drawn) : Serve(_links[drawn - _flows.Length]), 1 / _events.Total);
    }

    private Step Arrive(int flow)
    {
        if (_flows[flow].Phases is { Count: > 1 } phases
            && phases[_traffic.Phases[flow]] is var phase
            && (_random.NextDouble() * _flowRates[flow]) - phase.Rate is >= 0 and var beyond)
        {
            if (beyond < 1 / phase.Lasts)
            {
                _traffic.NextPhase(flow);
            }

            return new Step(StepKind.Still, flow);
        }

        _traffic.Arrive(flow);
        return new Step(StepKind.Arrival, flow);
    }

    private Step Serve(int link)
    {
        if (_traffic.TryServe(link, out var queue, out var packet))
        {
            _traffic.Pass(queue, packet);
        }

        return queue < 0 ? default : new Step(StepKind.Service, _traffic.Layout.Queues[queue].Flow, queue);
    }
}
