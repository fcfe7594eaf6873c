using OverlayRouter;
using OverlayRouter.Cli;

return await Startup.RunAsync((input, output, error) => CommandLine.RunAsync(args, input, output, error));
