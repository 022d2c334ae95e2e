namespace Flowrel.Execution;

/// <summary>The values among which an option chooses, by the names that users give them.</summary>
internal class NameTable<T>(params (string Name, T Value)[] entries)
{
    /// <summary>The name that leaves the choice to flowrel.</summary>
    public const string Auto = "auto";

    /// <summary>Every name but <c>auto</c>.</summary>
    public string[] Names { get; } = Array.ConvertAll(entries, entry => entry.Name);

    public T this[string name] => entries[Array.IndexOf(Names, name)].Value;

    /// <summary>The name if it is in the table, or null if the choice is left to <c>auto</c>. Any other name is an error.</summary>
    public string? Chosen(string? name, string option = "--method")
    {
        if (name is null or Auto)
            return null;
        if (Names.Contains(name))
            return name;
        throw new InputException(
            $"{option} \"{name}\" is not known here.{Spelling.Suggest(name, Names)} Choose from {string.Join(", ", Names.Prepend(Auto))}.");
    }
}
