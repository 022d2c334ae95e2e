namespace Flowrel.Formats;

/// <summary>The events that one file declares, before they are checked against their network.</summary>
/// <param name="ToError">Gives the error for a fault among these events, at its place in the file.</param>
internal sealed record DeclaredEvents(InputFile File, NetworkEvent[] Events, Func<InputFault, InputException> ToError);
