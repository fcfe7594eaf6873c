using OverlayRouter.Lab.Paper.Dynamics;
using OverlayRouter.Lab.Paper.Exact;
using OverlayRouter.Lab.Paper.Model;
using OverlayRouter.Lab.Paper.Neural;
using OverlayRouter.Lab.Paper.Pricing;
using OverlayRouter.Lab.Paper.Routers;

namespace OverlayRouter.Lab.Paper.Runs;

/// <summary>Plays or solves one run. A simulated one is measured over its second half, in which it goes on learning.</summary>
internal static class PaperRun
{
    /// <param name="settings">With a bound in packets, if any.</param>
    /// <param name="advanced">Told each further part of the run that is done.</param>
    /// <param name="stop">Ends it early.</param>
    public static RunResult Play(RunSettings settings, Action<double> advanced, CancellationToken stop)
    {
        var layout = settings.NewLayout();
        if (settings.Policy.NewRouter is { } newRouter)
        {
            return Simulate(settings, layout, newRouter, advanced, stop);
        }

        var solver = new ExactSolver(layout, stop);
        var tally = settings.Policy == PaperPolicy.Optimum ? solver.Optimum(settings.DropCost) : solver.Obp();
        advanced(1);
        return new RunResult(settings, layout, tally, []);
    }

    private static RunResult Simulate(
        RunSettings settings,
        Layout layout,
        Func<RouterInputs, IFlowRouter> newRouter,
        Action<double> advanced,
        CancellationToken stop)
    {
        var random = new Random(settings.Seed);
        // Each part draws from its own, so that how often one draws does not change what another sees.
        Random NewStream() => new(random.Next());

        var traffic = new PacketTraffic(layout, NewStream(), settings.Deadline ?? double.PositiveInfinity);
        var (clock, layers) = (IClock.For(traffic, NewStream()), PriceLayers(settings, layout));
        double[] prices = [.. layout.Queues.Select(_ => settings.Policy.HoldsBound ? BoundedQueues.FirstPrice : 0)];
        RouterInputs InputsOf(int flow) => new(traffic, flow, prices, settings.DropCost, NewStream());
        traffic.Routers = [.. layout.OfFlow.Select((_, flow) => newRouter(InputsOf(flow)))];

        var (measured, rounds) = (new Tally(layout), new List<Round>());
        while (rounds.Count < settings.Rounds)
        {
            for (var step = 0; step < settings.StepsPerRound; step++)
            {
                stop.ThrowIfCancellationRequested();
                clock.Step();
            }

            var tally = traffic.TakeTally();
            if (rounds.Count >= settings.Rounds / 2)
            {
                measured.Add(tally);
            }

            Array.ForEach(traffic.Routers, router => router.OnRound(tally));
            var steps = new Timescales(rounds.Count, settings.Rounds);
            AccountState[] accounts = [.. layers.SelectMany(layer => layer.Step(tally, steps, prices))];
            var gradient = traffic.Routers.Average(router => (router as NeuralLearner)?.GradientNorm);
            rounds.Add(new Round(traffic.Now, tally.MeanQueue, tally.Loss, accounts, gradient));
            advanced(1.0 / settings.Rounds);
        }

        return new RunResult(settings, layout, measured, rounds);
    }

    private static IPriceLayer[] PriceLayers(RunSettings settings, Layout layout)
    {
        var (all, isTunnels) = (Enumerable.Range(0, layout.Queues.Length), settings.Policy == PaperPolicy.PocT);
        Account[] AccountsOf(IEnumerable<int> queues) => isTunnels ? Account.ByTunnel(layout, queues)
            : settings.PricesNodes ? Account.ByNode(layout, queues)
            : Account.ByLink(layout, queues);
        IPriceLayer OfFlow(double packets, int flow) => new BoundedQueues(
            [.. AccountsOf(layout.OfFlow[flow]).Select(account =>
                isTunnels ? account : account with { Name = $"{layout.Network.Flows[flow].Name} at {account.Name}" })],
            packets)
        { CountsInFlight = isTunnels };

        return settings.Bound switch
        {
            Bound.Total total => [new BoundedQueues(AccountsOf(all), total.Packets) { CountsInFlight = isTunnels }],
            Bound.ByFlow flows => [.. flows.Packets.Select(OfFlow)],
            Bound.ByLink links =>
            [
                new BoundedQueues(AccountsOf(all), links.Packets.Sum())
                {
                    FixedBudgets = [.. links.Packets.Where((_, link) => layout.OfLink[link].Length > 0)],
                },
            ],
            _ => settings.Policy == PaperPolicy.Deadline ? [new BandwidthPrices(layout)] : [],
        };
    }
}
