namespace OverlayRouter.Configuration.Yaml;

/// <summary>Finds what a misspelt word was meant to be.</summary>
internal static class Suggestions
{
    private const int MaxListed = 20;
    private const int MaxWordLength = 100;

    public static string Remedy(string word, IReadOnlyCollection<string> known) => Nearest(word, known) switch
    {
        _ when Accents.AreDetached(word) => Accents.Remedy,
        { } nearest => $"did you mean '{nearest}'?",
        null => $"use one of: {string.Join(", ", known.Take(MaxListed))}{(known.Count > MaxListed ? ", ..." : "")}",
    };

    /// <summary>Null when nothing is close enough to be a likely slip.</summary>
    public static string? Nearest(string word, IEnumerable<string> known) => word.Length > MaxWordLength
        ? null
        : known
            .Select(candidate => (Text: candidate, Edits: Distance(word.ToUpperInvariant(), candidate.ToUpperInvariant())))
            .Where(candidate => candidate.Edits <= (candidate.Text.Length + 1) / 3 || IsPartOf(word, candidate.Text))
            .OrderBy(candidate => candidate.Edits)
            .Select(candidate => candidate.Text)
            .FirstOrDefault();

    private static bool IsPartOf(string word, string candidate) =>
        word.Length >= 3 && candidate.Contains(word, StringComparison.OrdinalIgnoreCase);

    // Levenshtein's distance, in which two swapped neighbours count as one edit.
    private static int Distance(string a, string b)
    {
        var edits = new int[a.Length + 1, b.Length + 1];
        for (var i = 0; i <= a.Length; i++)
        {
            for (var j = 0; j <= b.Length; j++)
            {
                if (i == 0 || j == 0)
                {
                    edits[i, j] = i + j;
                    continue;
                }

                var swapped = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
                var replace = swapped ? edits[i - 2, j - 2] + 1 : edits[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
                edits[i, j] = Math.Min(replace, Math.Min(edits[i - 1, j], edits[i, j - 1]) + 1);
            }
        }

        return edits[a.Length, b.Length];
    }
}

/// <summary>
/// Decomposed text looks right on the screen but matches nothing. With invariant globalization, normalising is a no-op, so
/// the most that can be done is to name the cause.
/// </summary>
internal static class Accents
{
    public const string Remedy =
        "it has an accent that is stored apart from its letter: type the letter again, or save the file as Unicode NFC";

    // Combining accents, the voicing marks of kana, and the vowels and finals of Hangul.
    public static bool AreDetached(string text) =>
        text.Any(c => c is (>= '\u0300' and <= '\u036F') or '\u3099' or '\u309A' or (>= '\u1160' and <= '\u11FF'));
}
