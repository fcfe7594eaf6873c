using OverlayRouter.Lab.Commands;

return await LabCommandLine.RunAsync(args, Console.Out, Console.Error, CancellationToken.None);
