namespace Flowrel.Execution;

/// <summary>The methods that answer one question, by the names that users give them.</summary>
internal sealed class MethodTable<TMethod>(params (string Name, TMethod Method)[] methods)
{
    public const string Auto = "auto";

    /// <summary>Every name but <c>auto</c>.</summary>
    public string[] Names { get; } = Array.ConvertAll(methods, entry => entry.Name);

    public TMethod this[string name] => methods[Array.IndexOf(Names, name)].Method;

    /// <summary>The name if it is in the table, or null if the choice is left to <c>auto</c>.</summary>
    public string? Chosen(string? name, string option = "--method") =>
        name is null or Auto ? null
        : Names.Contains(name) ? name
        : throw new InputException(
            $"{option} \"{name}\" is not known here.{Spelling.Suggest(name, Names)} Choose from {string.Join(", ", Names.Prepend(Auto))}.");
}
