using System.Text;
using OverlayRouter.Linux.Files;

namespace OverlayRouter;

/// <summary>Starts either program in whatever process it is given: one with a closed stream, or with few descriptors.</summary>
internal static class Startup
{
    /// <summary>
    /// The .NET runtime keeps every assembly open, and reports one that it cannot open as missing, wherever it is first needed.
    /// </summary>
    private const ulong LeastFilesForRuntime = 256;

    private static bool LoadsAssemblies => AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES") is string { Length: > 0 };

    /// <param name="run">Takes standard input, output and error, and gives the exit status.</param>
    public static async Task<int> RunAsync(Func<Stream, TextWriter, TextWriter, Task<int>> run)
    {
        if (!OperatingSystem.IsLinux())
        {
            return await run(Console.OpenStandardInput(), Console.Out, Console.Error);
        }

        var (hasInput, hasOutput, hasError) = StandardStreams.Claim();
        OpenFileLimit.RaiseToHardLimit();
        if (LoadsAssemblies && OpenFileLimit.Current < LeastFilesForRuntime)
        {
            return Fail(OpenFileLimit.Problem);
        }

        try
        {
            return await run(
                hasInput ? Console.OpenStandardInput() : new ClosedInput(),
                hasOutput ? Console.Out : new ClosedOutput(),
                hasError ? Console.Error : TextWriter.Null);
        }
        catch (Exception exception)
        {
            // A full disk needs no stack trace; anything else is a fault in this program, and its report does.
            return Fail(
                OpenFileLimit.Caused(exception) ? exception.Cause()
                : exception is IOException ? $"Input or output failed: {exception.Message}"
                : exception.ToString());
        }

        int Fail(string line)
        {
            if (hasError)
            {
                StandardStreams.WriteError(line);
            }

            return ExitStatus.Failure;
        }
    }

    // A command that does not use a closed stream runs as usual.
    private sealed class ClosedInput : MemoryStream
    {
        public override int Read(byte[] buffer, int offset, int count) => throw new IOException("Standard input is closed");
    }

    private sealed class ClosedOutput : TextWriter
    {
        public override Encoding Encoding => Encoding.UTF8;

        public override void Write(char value) => throw new IOException("Standard output is closed");
    }
}
