using OverlayRouter;
using OverlayRouter.Lab.Commands;

return await Startup.RunAsync((_, output, error) => LabCommandLine.RunAsync(args, output, error, CancellationToken.None));
