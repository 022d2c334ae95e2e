using Fastenshtein;

namespace Flowrel;

/// <summary>Finds what a mistyped name was meant to be.</summary>
internal static class Spelling
{
    /// <summary>Comparing takes time in proportion to the square of the length, and nobody types a longer name by hand.</summary>
    private const int LongestCompared = 100;

    /// <summary>Two edits allow for a swapped pair of letters in a short name. A long one may differ in half of its letters.</summary>
    private const int EditsAlwaysAllowed = 2;

    /// <summary>More suggestions than this would not help.</summary>
    private const int MaxSuggestions = 3;

    /// <summary>A sentence, with a leading space, that offers the nearest known names; empty if none is near.</summary>
    public static string Suggest(string typed, IEnumerable<string> known)
    {
        if (typed.Length > LongestCompared)
            return "";
        var measure = new Levenshtein(typed.ToUpperInvariant());
        int farthest = Math.Max(EditsAlwaysAllowed, typed.Length / 2);
        var near = known.Where(name => Math.Abs(name.Length - typed.Length) <= farthest).Distinct()
            .Select(name => (Name: name, Distance: measure.DistanceFrom(name.ToUpperInvariant())))
            .Where(match => match.Distance <= farthest).OrderBy(match => match.Distance).Take(MaxSuggestions).ToList();
        if (near.Count == 0)
            return "";
        IEnumerable<string> nearest = near.Where(match => match.Distance == near[0].Distance).Select(match => $"\"{match.Name}\"");
        return $" Did you mean {string.Join(" or ", nearest)}?";
    }
}
