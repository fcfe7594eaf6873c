using System.CommandLine;
using OverlayRouter.Benchmarks.Delay;

var root = new RootCommand("Measures real overlay-router processes. Start it with tests/bench.") { new DelayCommand() };
return await root.Parse(args).InvokeAsync(new InvocationConfiguration { ProcessTerminationTimeout = TimeSpan.FromSeconds(30) });
