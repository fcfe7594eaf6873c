using System.CommandLine;
using OverlayRouter.Benchmarks.Delay;
using OverlayRouter.Benchmarks.Speed;

var root = new RootCommand("Measures real overlay-router processes. Start it with tests/bench.")
{
    new DelayCommand(),
    new SpeedCommand(),
};
return await root.Parse(args).InvokeAsync(new InvocationConfiguration { ProcessTerminationTimeout = TimeSpan.FromSeconds(30) });
