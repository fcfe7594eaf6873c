using System.Diagnostics;
using System.IO.Pipes;
using System.Text;
using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Tests;

namespace OverlayRouter.Lab.Tests.SavedFiles;

/// <summary>What holds for every format of YAML file, and for the file that it names, as people really save them.</summary>
public abstract class SavedFileTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public static MatrixTheoryData<string, bool, string> Savings { get; } =
        new(["utf-8", "utf-16", "utf-16BE"], [false, true], ["\n", "\r\n"]);

    /// <summary>Has <c>40ms</c>, <c>true</c>, the name <c>zürich</c> and a use of it, and names the file <c>side</c>.</summary>
    protected abstract string Clean { get; }

    protected abstract string CleanSide { get; }

    /// <summary>The duration, the truth value, the name, and what the side file gave.</summary>
    private protected abstract (Duration, bool, string, object) Expected { get; }

    public void Dispose()
    {
        _folder.Dispose();
        GC.SuppressFinalize(this);
    }

    [Theory]
    [MemberData(nameof(Savings))]
    public void Any_encoding_and_line_ending_reads_alike(string encoding, bool hasMark, string ending)
    {
        foreach (var (name, text) in new[] { ("main", Clean), ("side", CleanSide) })
        {
            var saved = $"{(hasMark ? "\uFEFF" : "")}{text}\n".ReplaceLineEndings(ending);
            File.WriteAllBytes(_folder.PathOf(name), Encoding.GetEncoding(encoding).GetBytes(saved));
        }

        AssertClean(Load(_folder.PathOf("main")));
    }

    [Theory]
    [InlineData("40ms", "40 ms")]
    [InlineData("40ms", "40MS")]
    [InlineData("40ms", "40\u00A0ms")]
    [InlineData("true", "yes")]
    [InlineData("true", "On")]
    [InlineData(": ", ":\t")]
    [InlineData("\n", "\t\n")]
    [InlineData("\n", "\n\t\n")]
    [InlineData("\n", "\r\n  \t\r\n")]
    [InlineData("\n", "\n\t# a comment\n")]
    public void Another_spelling_reads_alike(string clean, string spelling) => AssertClean(LoadText(Edited(clean, spelling)));

    [Theory]
    [InlineData("\n  ", "\n\t", "indent with plain spaces")]
    [InlineData("name: zürich", "name: zu\u0308rich", "an accent that is stored apart")]
    [InlineData("[zürich]", "[zu\u0308rich]", "an accent that is stored apart")]
    [InlineData("[zürich]", "[\u1109\u1165]", "an accent that is stored apart")]
    [InlineData("name: zürich", "name: zürich\n    name: bern", "the key 'name' is already given on line")]
    [InlineData("side", "/dev/zero", "it is larger than")]
    public void What_cannot_be_read_is_named(string clean, string slip, string cause) =>
        AssertRefused(LoadText(Edited(clean, slip)), cause);

    [Fact]
    public void A_side_file_that_others_can_read_is_read()
    {
        var path = _folder.Write("side", CleanSide);
        Run("chmod", "644", path);

        AssertClean(Load(_folder.Write("main", Clean)));
    }

    [Fact]
    public void Aliases_of_aliases_are_refused()
    {
        var levels = Enumerable.Range(1, 40).Select(i => $"- &a{i} [*a{i - 1}, *a{i - 1}]\n");

        AssertRefused(LoadText($"- &a0 x\n{string.Concat(levels)}"), "values; use fewer aliases");
    }

    [Theory]
    [InlineData("TEXT")]
    [InlineData("[{a: TEXT}]")]
    public void Many_aliases_of_a_long_value_are_refused(string value)
    {
        var anchor = $"- &a {value.Replace("TEXT", new string('a', 100_000))}\n";

        AssertRefused(LoadText(anchor + string.Concat(Enumerable.Repeat("- *a\n", 1000))), "characters; use fewer aliases");
    }

    [Fact]
    public void Deep_nesting_is_refused() => AssertRefused(LoadText(new string('[', 100_000)), "nested more than");

    [Fact]
    public void A_file_without_an_end_is_refused() => AssertRefused(Load("/dev/zero"), "it is larger than");

    [Theory]
    [InlineData("main")]
    [InlineData("side")]
    public void A_pipe_without_a_writer_is_refused(string name)
    {
        _folder.Write("main", Clean);
        File.Delete(_folder.PathOf(name));
        Run("mkfifo", _folder.PathOf(name));

        AssertRefused(Load(_folder.PathOf("main")), "it is a pipe to which nothing was written");
    }

    [Fact]
    public void A_pipe_with_a_writer_is_read()
    {
        using var pipe = new AnonymousPipeServerStream();
        using var readEnd = pipe.ClientSafePipeHandle;
        var path = $"/dev/fd/{pipe.GetClientHandleAsString()}";
        pipe.Write(Encoding.UTF8.GetBytes(CleanSide));
        pipe.SafePipeHandle.Dispose();

        AssertClean(LoadText(Edited("side", path)));
    }

    /// <summary>Gives what <see cref="Expected"/> lists.</summary>
    private protected abstract Loaded<object> Load(string path);

    private static void Run(string program, params string[] arguments)
    {
        using var process = Process.Start(program, arguments);
        process.WaitForExit();
        Assert.Equal(0, process.ExitCode);
    }

    private static void AssertRefused(Loaded<object> loaded, string cause) => Assert.Contains(cause, $"{loaded.Errors[0]}");

    private void AssertClean(Loaded<object> loaded)
    {
        Assert.Empty(loaded.Errors);
        Assert.Equal(Expected, loaded.Value);
    }

    private string Edited(string from, string to)
    {
        Assert.Contains(from, Clean);
        return Clean.Replace(from, to);
    }

    private Loaded<object> LoadText(string text)
    {
        _folder.Write("side", CleanSide);
        return Load(_folder.Write("main", text));
    }
}
